//! Times Bourse for the benchmarks in book_linux_test.go.
//!
//!     bourse-driver match FILE REPEATS       the file's requests, on a new book each time
//!     bourse-driver simulate STEPS REPEATS   sim_runner, with a new seed each time
//!
//! It prints the events, the CPU seconds that they took, the trades, and the units traded.

use bourse_book::types::{Side, Trade};
use bourse_book::OrderBook;
use bourse_de::agents::{Agent, AgentSet, RandomAgents};
use bourse_de::{sim_runner, Env};
use cpu_time::ProcessTime;
use rand::RngCore;
use std::error::Error;

const LIMIT: u32 = 0;
const CANCEL: u32 = 1;
const MARKET: u32 = 2;

#[derive(Default)]
struct Totals {
    events: usize,
    seconds: f64,
    trades: usize,
    units: u64,
}

impl Totals {
    fn add(&mut self, start: ProcessTime, events: usize, trades: &[Trade]) {
        self.seconds += start.elapsed().as_secs_f64();
        self.events += events;
        self.trades += trades.len();
        self.units += trades.iter().map(|trade| u64::from(trade.vol)).sum::<u64>();
    }
}

/// A request is five little-endian words: action, order, whether it buys, price and size.
fn read_requests(path: &str) -> std::io::Result<Vec<[u32; 5]>> {
    let word = |bytes: &[u8]| u32::from_le_bytes([bytes[0], bytes[1], bytes[2], bytes[3]]);
    Ok(std::fs::read(path)?
        .chunks_exact(20)
        .map(|bytes| std::array::from_fn(|i| word(&bytes[4 * i..])))
        .collect())
}

fn time_matching(requests: &[[u32; 5]], totals: &mut Totals) -> Result<(), String> {
    let start = ProcessTime::now();
    let mut book: OrderBook = OrderBook::new(0, 1, true);
    for (time, &[action, order, is_buy, price, size]) in (0..).zip(requests) {
        // Bourse keys a queue by time, so orders at one time and price would overwrite each other.
        book.set_time(time);
        match action {
            CANCEL => book.cancel_order(order as usize),
            LIMIT | MARKET => {
                let side = if is_buy == 1 { Side::Bid } else { Side::Ask };
                book.create_and_place_order(side, size, 0, (action == LIMIT).then_some(price))
                    .map_err(|error| error.to_string())?;
            }
            _ => return Err(format!("unknown action {action}")),
        }
    }
    totals.add(start, requests.len(), book.get_trades());
    Ok(())
}

struct Agents(RandomAgents);

impl AgentSet for Agents {
    fn update<R: RngCore>(&mut self, env: &mut Env, rng: &mut R) {
        self.0.update(env, rng);
    }
}

/// In each step each agent has an even chance to cancel its order, or to place one if it has none.
/// Bourse keeps no count of cancellations, so the events are their expected number. Over a million
/// events its standard error is under 0.1%.
fn time_simulation(steps: usize, seed: u64, totals: &mut Totals) {
    const AGENTS: usize = 200;
    let start = ProcessTime::now();
    let mut env = Env::new(0, 1, 1_000_000, true);
    let mut agents = Agents(RandomAgents::new(AGENTS, (980, 1020), (1, 20), 1, 0.5));
    sim_runner(&mut env, &mut agents, seed, steps as u64, false);
    totals.add(start, AGENTS * steps / 2, env.get_trades());
}

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let mut totals = Totals::default();
    match arguments.as_slice() {
        [mode, path, repeats] if mode == "match" => {
            let requests = read_requests(path)?;
            for _ in 0..repeats.parse::<u64>()? {
                time_matching(&requests, &mut totals)?;
            }
        }
        [mode, steps, repeats] if mode == "simulate" => {
            for seed in 0..repeats.parse()? {
                time_simulation(steps.parse()?, seed, &mut totals);
            }
        }
        _ => return Err("usage: bourse-driver match FILE REPEATS | simulate STEPS REPEATS".into()),
    }
    println!(
        "{} {} {} {}",
        totals.events, totals.seconds, totals.trades, totals.units
    );
    Ok(())
}
