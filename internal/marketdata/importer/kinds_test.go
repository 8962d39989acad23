package importer

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/simplifiedchinese"

	"github.com/impactsim/impactsim/internal/marketdata"
	"github.com/impactsim/impactsim/internal/marketdata/formats"
)

// withFlags reads the flags of a command line, which have no spaces inside them.
func withFlags(line string) (o Options) {
	texts := map[string]*string{
		"--symbol": &o.Symbol, "--infer": &o.Infer, "--format": &o.Format, "--columns": &o.Columns, "--sides": &o.Sides, "--date": &o.Date,
		"--timezone": &o.Timezone, "--time-unit": &o.TimeUnit, "--date-order": &o.DateOrder, "--encoding": &o.Encoding,
	}
	for words := strings.Fields(line); len(words) > 0; words = words[1:] {
		switch flag := words[0]; flag {
		case "--skip-bad-rows":
			o.SkipBadRows = true
		case "--invert-sides":
			o.InvertSides = true
		case "--where":
			o.Where, words = append(o.Where, words[1]), words[1:]
		default:
			*texts[flag], words = words[1], words[1:]
		}
	}
	return o
}

// rows puts a line end in place of each " / ".
func rows(text string) string { return strings.ReplaceAll(text, " / ", "\n") + "\n" }

func TestOtherLayoutsOfTheSameTrades(t *testing.T) {
	gbk, cyrillic := simplifiedchinese.GBK.NewEncoder(), charmap.Windows1251.NewEncoder()
	for _, c := range []struct{ name, flags, content string }{
		{"date and a count from midnight", "--time-unit ms", "date,time,price,size,side / 20240315,52200000,1250.5,3,B / 20240315,52201250,1250.25,40,S"},
		{"date and a clock's digits", "", "day,clock,price,size,side / 15MAR24,143000000,1250.5,3,B / 15MAR24,143001250,1250.25,40,S"},
		{"digits, whatever --time-unit says", "--date 2024-03-15 --time-unit ms --timezone America/New_York", "time,price,size,side / 103000000,1250.5,3,B / 103001250,1250.25,40,S"},
		{"date without a usual name", "", "session,hms,price,size,side / 2024-03-15,14:30:00,1250.5,3,B / 2024-03-15,14:30:01:250,1250.25,40,S"},
		{"spreadsheet's date and time", "--time-unit days", "date,time,price,size,side / 45366,0.6041666667,1250.5,3,B / 45366,0.6041811343,1250.25,40,S"},
		{"all in one number", "", "time,price,size,side / 20240315143000000,1250.5,3,B / 20240315143001250,1250.25,40,S"},
		{"a finer time", "", "timestamp,microtimestamp,price,size,side / 1710513000,1710513000000000,1250.5,3,B / 1710513001,1710513001250000,1250.25,40,S"},
		{"a finer time without a time's name", "", "time,T,price,size,side / 2024-03-15 14:30,1710513000000,1250.5,3,B / 2024-03-15 14:30,1710513001250,1250.25,40,S"},
		{"a finer time of receipt", "", "time,recv_time,price,size,side / 1710513000000,1710513000000400,1250.5,3,B / 1710513001250,1710513001250400,1250.25,40,S"},
		{"milliseconds apart", "", "time,millisec,price,size,side / 1710513000,0,1250.5,3,B / 1710513001,250,1250.25,40,S"},
		{"money in lots of 100", "", "time,price,amount,vol,side / 1710513000,1250.5,375150,3,B / 1710513001.25,1250.25,5001000,40,S"},
		{"volume is the money", "", "time,price,volume,amount,side / 1710513000,1250.5,3751.5,3,B / 1710513001.25,1250.25,50010,40,S"},
		{"record types", "", "time,what,price,size,side / 1710513000,AddOrder,1,1,S / 1710513000,LastTrade,1250.5,3,B / 1710513001,Trade Cancelled,1,1,S / 1710513001.25,TRADE,1250.25,40,S"},
		{"a symbol's column of any name", "--symbol xyz", "time,k,price,size,side / 1710513000,XYZ,1250.5,3,B / 1710513000,ABC,oops,3,B / 1710513001.25,XYZ,1250.25,40,S"},
		{"a class of shares", "--symbol BRK.B", "time,sym_root,sym_suffix,price,size,side / 1710513000,BRK,B,1250.5,3,B / 1710513000,BRK,A,9,3,B / 1710513001.25,BRK,B,1250.25,40,S"},
		{"two filters", "--where cond!=Z,L --where 3=1", "time,cond,ok,price,size,side / 1710513000,,1.0,1250.5,3,B / 1710513000,z,1,9,3,B / 1710513000,,0,9,3,B / 1710513001.25,@,1,1250.25,40,S"},
		{"sides for a maker's flag", "--sides buy=true,sell=false", "time,price,size,buyer_maker / 1710513000,1250.5,3,true / 1710513001.25,1250.25,40,false"},
		{"a column without a name", "", "time,price,size,way / 1710513000,1250.5,3,buy,x / 1710513001.25,1250.25,40,sell,y"},
		{"old OKX", "", must(gbk.String("trade_id/撮合id,side/交易方向,size/数量,price/价格,created_time/成交时间 / 1,buy,3,1250.5,1710513000000 / 2,sell,40,1250.25,1710513001250"))},
		{"a code page that the flags show", "--columns price=Цена --sides buy=Купля,sell=Продажа", must(cyrillic.String("time;Цена;size;Операция / 1710513000;1250,5;3;Купля / 1710513001,25;1250,25;40;Продажа"))},
		{"Refinitiv in local time", "", "#RIC,Date[L],Time[L],GMT Offset,Type,Price,Volume,Aggressor / X,15-MAR-2024,20:00:00,+5.5,Trade,1250.5,3,B / X,15-MAR-2024,20:00:01.25,+5.5,Trade,1250.25,40,S"},
		{"TAQ with a cancelled trade", "", "DATE,TIME_M,SYM_ROOT,SIZE,PRICE,TR_CORR,bs / 20240315,10:30:00,X,3,1250.5,00,B / 20240315,10:30:01,X,9,1,08,B / 20240315,10:30:01.25,X,40,1250.25,01,S"},
		{"MetaTrader", "", "<DATE>\t<TIME>\t<BID>\t<ASK>\t<LAST>\t<VOLUME>\t<FLAGS> / 2024.03.15\t14:29:59.000\t1250\t1251\t1250\t7\t6 / 2024.03.15\t14:30:00.000\t\t\t1250.5\t3.00\t56 / 2024.03.15\t14:30:01.250\t\t\t1250.25\t40.00\t344"},
		{"MetaTrader's Python", "", "time,bid,ask,last,volume,time_msc,flags,volume_real / 1710513000,0,0,1250.5,3,1710513000000,56,3.0 / 1710513001,0,0,1250.5,3,1710513001000,2,3.0 / 1710513001,0,0,1250.25,40,1710513001250,88,40.0"},
		{"Binance's stream", "", `{"stream":"x@trade","data":{"e":"trade","E":1710513000007,"s":"X","t":1,"p":"1250.5","q":"3","T":1710513000000,"m":false,"M":true}} / {"stream":"x@trade","data":{"e":"trade","E":1710513001259,"s":"X","t":2,"p":"1250.25","q":"40","T":1710513001250,"m":true,"M":true}}`},
		{"Bybit's stream", "", `{"op":"ping"} / {"topic":"publicTrade.X","type":"snapshot","ts":1710513001300,"data":[{"T":1710513000000,"s":"X","S":"Buy","v":"3","p":"1250.5","i":"a"},{"T":1710513001250,"s":"X","S":"Sell","v":"40","p":"1250.25","i":"b"}]}`},
		{"OKX's reply", "", `{"code":"0","data":[{"instId":"X","side":"sell","sz":"40","px":"1250.25","tradeId":"2","ts":"1710513001250"},{"instId":"X","side":"buy","sz":"3","px":"1250.5","tradeId":"1","ts":"1710513000000"}]}`},
		{"Kraken's reply", "", `{"error":[],"result":{"XBT":[["1250.5","3",1710513000,"b","m","",1],["1250.25","40",1710513001.25,"s","l","",2]],"last":"1710513001250000000"}}`},
		{"Coinbase's reply", "", `[{"trade_id":2,"side":"buy","size":"40","price":"1250.25","time":"2024-03-15T14:30:01.25Z"},{"trade_id":1,"side":"sell","size":"3","price":"1250.5","time":"2024-03-15T14:30:00Z"}]`},
		{"ccxt", "", `[{"info":{"price":"1","qty":"9"},"timestamp":1710513000000,"type":null,"side":"buy","price":1250.5,"amount":3,"cost":3751.5,"fees":[{"cost":1}]},{"info":{},"timestamp":1710513001250,"type":"limit","side":"s\u0065ll","price":1250.25,"amount":40,"cost":50010,"fees":[]}]`},
		{"Databento's JSON", "", `{"ts_recv":"1","hd":{"ts_event":"1710513000000000000","rtype":0},"action":"T","side":"B","price":"1250500000000","size":3} / {"ts_recv":"2","hd":{"ts_event":"1710513001250000000","rtype":0},"action":"T","side":"A","price":"1250250000000","size":40}`},
		{"names, then arrays", "", `{"columns":["time","price","size","side"],"index":[0,1],"data":[[1710513000000,1250.5,3,"buy"],[1710513001250,1250.25,40,"sell"]]}`},
		{"JSON that is cut off", "--skip-bad-rows", `[[1710513000000,"1",null,"buy",1250.5,3,1],[1710513001250,"2",null,"sell",1250.25,40,1],[1710513002000,"3",null,"sell",1250.25,4`},
	} {
		t.Run(c.name, func(t *testing.T) {
			if summary, trades := one(rows(c.content)).imported(t, withFlags(c.flags)); !slices.Equal(trades, twoTrades) {
				t.Errorf("%+v\n%s", trades, Describe(summary))
			}
		})
	}
}

// mixed has 40 trades of size 1, each followed by a row of size 1000 that is not wanted.
func mixed(header, trade, other string) string {
	return table(header, 80, func(i int) string {
		return strings.NewReplacer("@t", fmt.Sprint(1710513000+i), "@p", fmt.Sprintf("100.%02d", 10+i*i%3), "@q", fmt.Sprintf("101.%02d", 10+i*i%3)).Replace([]string{trade, other}[i%2])
	})
}

func TestADoubtStopsAndItsAdviceGivesTheRightTape(t *testing.T) {
	const late = 2100 // rows, which is past the sample
	for _, c := range []struct {
		cause, flags, content string
		volume                float64
	}{
		{"jumps between levels", "--columns symbol=k --symbol VALUE", mixed("time,k,price,size", "@t,VALUE,@p,1", "@t,other,@q,1000"), 40},
		{"rows differ", "--where stock_code=VALUE", mixed("time,market,stock_code,price,size", "@t,SH,VALUE,@p,1", "@t,SH,other,@p,1000"), 40},
		{"trade side by side", "--symbol 7", mixed("time,symbol,expiry,price,size", "@t,ES,8,@p,1000", "@t,ES,7,@p,1"), 40},
		{"may tell trades", "--where k=VALUE,VALUE", mixed("time,k,price,size", "@t,VALUE,@p,1", "@t,quote,@p,1000"), 40},
		{"may tell trades", "--columns event=none", mixed("time,k,price,size", "@t,T,@p,1", "@t,Q,@p,1000"), 40040},
		{"may tell trades", "--sides buy=VALUE,sell=VALUE", mixed("time,type,price,size", "@t,0,@p,1", "@t,1,@p,1000"), 0},
		{"may tell trades", "--sides buy=VALUE,sell=VALUE", mixed("time,k,price,size", "@t,bid,@p,1", "@t,ask,@p,1000"), 0},
		{"not known as either", "--where msg=VALUE,VALUE", mixed("time,msg,price,size", "@t,VALUE,@p,1", "@t,trade,@p,1000"), 40},
		{"one trade twice", "--columns event=none", mixed("time,msg,price,size", "@t,trade,@p,1", "@t,fill,@p,1000"), 40040},
		{"size zero", "--columns event=none", mixed("time,side,price,size", "@t,buy,@p,1", "@t,sell,@p,0"), 40},
		{"sides are", "--sides buy=VALUE,sell=VALUE", mixed("time,side,price,size", "@t,bid,@p,1", "@t,ask,@q,1000"), 0},
		{"resting order's side", "--columns side=maker --invert-sides", mixed("time,maker,price,size", "@t,buy,@p,1", "@t,sell,@p,1"), 80},
		{"looks like money", "--columns size=n", table("time,price,size,n", 9, func(i int) string { return fmt.Sprintf("%d,%d,%d,%d", 1710513000+i, 50+i, 300*(50+i)*(1+i), 1+i) }), 45},
		{"may both be the size", "--columns size=volume", table("time,price,amount,volume", 9, func(i int) string { return fmt.Sprintf("%d,52.41,%.1f,%d", 1710513000+i, 0.5241*float64(1+i), 1+i) }), 45},
		{"running total", "--columns size=NAME", table("time,price,volume,NAME", 30, func(i int) string { return fmt.Sprintf("%d,5,%d,2", 1710513000+i, 1+i*i) }), 60},
		{"has only dates", "--columns date=date,time=n", table("date,n,price,size", 9, func(i int) string { return fmt.Sprintf("20240315,%d,5,2", 93000+i) }), 18},
		{"are the same", "--columns time=sent_time", table("time,sent_time,price,size", 9, func(i int) string { return fmt.Sprintf("1710513000,%d,5,2", 1710514000+i) }), 18},
		{"may be hours, minutes and seconds", "--time-unit hhmmss", rows("date,time,price,size / 20240315,53001,5,2"), 2},
		{"far from the date", "--time-unit", rows("date,time,price,size / 20240315,1800000000,5,2"), 0},
		{"time starts again", "--columns symbol=k --symbol VALUE", table("time,k,price,size", 2*late, func(i int) string {
			return fmt.Sprintf("%d,%s,5,1", 1710513000+i%late, []string{"VALUE", "other"}[i/late])
		}), late},
		{"jumps between levels", "--columns contract=k", table("time,k,price,size", 2*late, func(i int) string { return fmt.Sprintf("%d,%d,%d.%d,1", 1710513000+i, i/late, 500+9*(i/late), i*i%3) }), 2 * late},
	} {
		t.Run(c.cause, func(t *testing.T) {
			one(c.content).refused(t, Options{}, c.cause, c.flags)
			if c.volume == 0 {
				return // the advice has only stand-ins for the values
			}
			if summary, _ := one(c.content).imported(t, withFlags(c.flags)); summary.Volume != c.volume {
				t.Errorf("volume %v, want %v", summary.Volume, c.volume)
			}
		})
	}
}

func TestTablesOfOtherThingsAreNamed(t *testing.T) {
	for content, cause := range map[string]string{
		"symbol,timestamp,first_update_id,last_update_id,side,update_type,price,qty / X,1710513000000,1,2,a,set,5,1":                     "order-book updates",
		"update_id,best_bid_price,best_bid_qty,best_ask_price,best_ask_qty,transaction_time / 1,5,1,6,1,1710513000000":                   "quotes",
		"time,open,high,low,close,volume / 1710513000,5,6,4,5,100":                                                                       "bars",
		"ts_recv,ts_event,rtype,side,price,size,bid_px_00,ask_px_00 / 1,1710513000000000000,195,B,5,1,5,6":                               "quotes",
		"time,action,price,size / 1710513000,add,5,1 / 1710513001,cancel,5,1":                                                            "orders",
		"Date,Time,Open,High,Low,Last,Volume,NumberOfTrades,BidVolume,AskVolume / 2024/3/15,14:30:00,5,6,4,5,30,9,10,20":                 "bars",
		"<DATE>,<TIME>,<BID>,<ASK>,<LAST>,<VOLUME>,<FLAGS> / 2024.03.15,14:30:00.000,5,6,,,6":                                            "1 row: quote",
		"time,price,size / 1710513000,5,25,3 / 1710513001,5,50,4":                                                                        "comma inside",
		"date,price,size / 2024-03-15,5,1 / 2024-03-15,5,1 / 2024-03-15,6,1":                                                             "only dates",
		"// saved today / [[1710513000,5,1]]":                                                                                            "below a comment",
		`{"lastUpdateId":1,"bids":[["5","1"]],"asks":[["6","1"]]}`:                                                                       "order book",
		`{"time":{"0":1710513000000,"1":1710513001000},"price":{"0":5,"1":5},"size":{"0":1,"1":1}}`:                                      `orient="records"`,
		`[{"time":1710513000000,"price":5,"size":1},{"time":1710513001000,"price":NaN,"size":1}]`:                                        "record 2 is not JSON",
		`{"AAA":[{"time":1710513000000,"price":5,"size":1}],"BBB":[{"time":1710513000000,"price":5,"size":1}]}`:                          `"AAA", "BBB"`,
		`[{"time":1710513000000,"price":5,"size":1},{"time":1710513000000,"price":5,"size":1,"x":"` + strings.Repeat("x", 5<<20) + `"}]`: "longer than",
	} {
		one(rows(content)).refused(t, Options{}, cause)
	}
	one(rows("time,stock_code,price,size / 1710513000,BBB,5,1")).refused(t, withFlags("--symbol AAA"), "no trade has --symbol AAA", "BBB")
	one(clean).refused(t, withFlags("--where colour=red"), "--where has colour=red")
	one(changed(",side", "", ",buy", "", ",sell", "")).refused(t, withFlags("--sides buy=0,sell=1"), "no column has the values of --sides")
}

func TestAFlagWithoutEffectIsNamed(t *testing.T) {
	unsigned := changed(",side", "", ",buy", "", ",sell", "")
	for flags, content := range map[string]string{
		"--date 2020-01-01": "", "--timezone Asia/Tokyo": "", "--time-unit ms": "", "--date-order dmy": "", "--infer tick": "", "--symbol X": "",
		"--where size!=7": "", "--invert-sides": unsigned, "--encoding gbk": "\uFEFF" + changed("side", "side,né", "buy", "buy,", "sell", "sell,"), "--sides buy=x": "time,price,signed_size\n1710513000,5,-1\n",
	} {
		summary, _ := one(cmp.Or(content, clean)).imported(t, withFlags(flags))
		if flag := strings.Fields(flags)[0]; !slices.ContainsFunc(summary.Warnings, func(warning string) bool { return strings.HasPrefix(warning, flag+" ") }) {
			t.Errorf("%s: %q", flags, summary.Warnings)
		}
	}
	both := files{"a.csv", clean, "b.csv", timed("2024-03-16 10:00:00", "2024-03-16 10:00:01")}
	if summary, _ := both.imported(t, Options{Options: formats.Options{Timezone: "Asia/Tokyo"}}); len(summary.Warnings) > 0 {
		t.Errorf("a flag that one file used: %q", summary.Warnings)
	}
}

func TestNegativePrices(t *testing.T) {
	summary, trades := one(rows("time,price,size,bid,ask / 1710513000,-0.5,1,-0.5,-0.25 / 1710513001,0,1,-0.25,0 / 1710513002,0.25,1,0,0.25")).imported(t, withFlags("--infer quote"))
	want := []marketdata.Trade{
		{Time: 1710513000e9, Price: -0.5, Size: 1, Bid: -0.5, Ask: -0.25, Sign: -1, Inferred: true},
		{Time: 1710513001e9, Price: 0, Size: 1, Bid: -0.25, Ask: 0, Sign: 1, Inferred: true},
		{Time: 1710513002e9, Price: 0.25, Size: 1, Bid: 0, Ask: 0.25, Sign: 1, Inferred: true},
	}
	if !slices.Equal(trades, want) || summary.Quoted != 3 || summary.NotPositive != 3 {
		t.Errorf("%+v\n%+v", trades, summary)
	}
}

func TestHashedIDsKeepTheFilesOrder(t *testing.T) {
	row := func(i int) string {
		return fmt.Sprintf("%d,%d,1,buy,%d", 1710513000+i/5, 100+i, uint64(i+1)*0x9E3779B97F4A7C15>>14)
	}
	for _, count := range []int{2, 5, 15, 300} {
		// The second file is too short to show that its id is a hash, and repeats a trade.
		summary, trades := files{"a.csv", table("time,price,size,side,id", count, row), "b.csv", table("time,price,size,side,id", 1, row)}.imported(t, Options{})
		if !slices.IsSortedFunc(trades, func(a, b marketdata.Trade) int { return cmp.Compare(a.Price, b.Price) }) || summary.Repeats != 1 {
			t.Errorf("%d trades, %d repeats: %+v", count, summary.Repeats, trades)
		}
	}
}
