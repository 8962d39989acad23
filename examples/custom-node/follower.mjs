// The follower of ../custom-go, written from docs/protocol.md and the .proto files alone.
// It trades in the sequential mechanism, on a server that takes a token and needs no message split.
import { randomBytes } from "node:crypto";
import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { connect } from "@nats-io/transport-node";
import protobuf from "protobufjs";

const schema = new protobuf.Root();
schema.resolvePath = (_, file) => fileURLToPath(new URL(`../../proto/${file}`, import.meta.url));
schema.loadSync("impactsim/v1/session.proto");
const Request = schema.lookupType("impactsim.v1.Request");
const Reply = schema.lookupType("impactsim.v1.Reply");

const bit = (column, lane) => (column[lane >> 3] >> (lane & 7)) & 1;

// Returns the function that answers one session's TradeRequests.
function follower({ episodes: { lanes }, params }) {
  const { threshold = 0.5, limit = 5 } = JSON.parse(params);
  const positions = new Array(lanes).fill(0);
  return ({ fundamental, quotes, previous, filled }) => {
    if (!quotes) return {};
    const volume = positions.map((_, lane) => {
      if (filled.length && bit(filled, lane)) positions[lane] += bit(previous.buy, lane) ? 1 : -1;
      const level = quotes.level[2 * lane] | (quotes.level[2 * lane + 1] << 8);
      const [bid, ask] = [fundamental[lane] + quotes.bid[level], fundamental[lane] + quotes.ask[level]];
      const lean = (bid + ask) / 2 - fundamental[lane];
      const side = Math.sign(lean);
      return side * lean > threshold && side * positions[lane] < limit ? side : 0;
    });
    return { volume };
  };
}

const sessions = new Map();

// Returns the body of the Reply, or nothing where none is due.
function answer(id, request) {
  const session = sessions.get(id);
  const [sequence, expected] = [Number(request.sequence), session?.next ?? 0];
  if (request.close) return void sessions.delete(id);
  if (!request.body) return;
  if (sequence < expected) return request.probe && { probe: {} };
  if (sequence > expected || request.probe) return { failure: { message: "a message was lost", kind: "FAILURE_KIND_LOST" } };
  if (!session && !request.openTrader) return { failure: { message: "it is not a maker" } };
  if (!session) {
    sessions.set(id, { next: 1, trade: follower(request.openTrader.setup) });
    return {};
  }
  session.next++;
  return { orders: session.trade(request.trade) };
}

const file = process.env.IMPACTSIM_ENV;
const lines = file && readFileSync(file, "utf8").split("\n");
const env = file ? Object.fromEntries(lines.map((line) => line.split(/=(.*)/, 2))) : process.env;
if (env.IMPACTSIM_EXIT_WITH_PARENT) process.stdin.on("end", () => process.exit()).resume();

const escape = (character) => Buffer.from(character).toString("hex").toUpperCase().replace(/../g, "%$&");
const prefix = `impactsim.v1.agent.${env.IMPACTSIM_AGENT.replace(/[^A-Za-z0-9_%-]/gu, escape)}`;
const replica = randomBytes(12).toString("hex");
const nats = await connect({
  servers: env.NATS_URL.split(","),
  token: env.NATS_TOKEN || undefined,
  reconnect: !env.IMPACTSIM_PRIVATE_SERVER,
});
const send = (subject, reply) => nats.publish(subject, Reply.encode(Reply.fromObject(reply)).finish());

nats.subscribe(`${prefix}.to.${replica}.*`, {
  callback(_, message) {
    const id = message.subject.split(".").at(-1);
    let request;
    try {
      request = Request.decode(message.data);
    } catch {
      return;
    }
    const reply = answer(id, request);
    if (reply) send(`${prefix}.reply.${id}`, { sequence: request.sequence, ...reply });
  },
});
nats.subscribe(`${prefix}.find`, {
  queue: "replicas",
  callback: (_, message) => message.reply && send(message.reply, { replica: { id: replica, protocol: 1 } }),
});
await nats.closed();
process.exit();
