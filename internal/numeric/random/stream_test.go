package random

import (
	"encoding/hex"
	"math"
	"testing"

	"pgregory.net/rapid"
)

// The answers are numpy.random.Philox(key=key, counter=counter-1).random_raw(4): NumPy adds one
// to its counter before each block.
func TestPhiloxMatchesNumPy(t *testing.T) {
	const ones = math.MaxUint64
	for _, c := range []struct {
		key           Stream
		counter, want [4]uint64
	}{
		{
			Stream{0, 0}, [4]uint64{},
			[4]uint64{0x16554d9eca36314c, 0xdb20fe9d672d0fdc, 0xd7e772cee186176b, 0x7e68b68aec7ba23b},
		},
		{
			Stream{ones, ones}, [4]uint64{ones, ones, ones, ones},
			[4]uint64{0x87b092c3013fe90b, 0x438c3c67be8d0224, 0x9cc7d7c69cd777b6, 0xa09caebf594f0ba0},
		},
		{
			Stream{0x452821e638d01377, 0xbe5466cf34e90c6c},
			[4]uint64{0x243f6a8885a308d3, 0x13198a2e03707344, 0xa4093822299f31d0, 0x082efa98ec4e6c89},
			[4]uint64{0xa528f45403e61d95, 0x38c72dbd566e9788, 0xa5a1610e72fd18b5, 0x57bd43b5e52b7fe6},
		},
	} {
		var got [4]uint64
		got[0], got[1], got[2], got[3] = c.key.block(c.counter[0], c.counter[1], c.counter[2], c.counter[3])
		if got != c.want {
			t.Errorf("key %x, counter %x: got %x, want %x", c.key, c.counter, got, c.want)
		}
	}
}

// The answers are from Python's hashlib, NumPy and OpenSSL's AES. A change here changes every user's results.
func TestKeysAndDrawsAreFixed(t *testing.T) {
	noise := New(1, "noise")
	if want := (Stream{0x29b0efb07a220e56, 0xc49634dff263e1a9}); noise != want {
		t.Errorf("key %x, want %x", noise, want)
	}
	if got, want := noise.Sub("é"), (Stream{0x26987a2ee23e5cef, 0x71ee4bcb7a39f064}); got != want {
		t.Errorf("key of a substream %x, want %x", got, want)
	}
	if got := FromKey(noise.Key()); got != noise {
		t.Errorf("the key came back from a message as %x", got)
	}
	for _, c := range []struct {
		episode uint64
		tick    int
		want    float64
	}{{0, 1, 0.1139608244169591}, {7, 400, 0.3670266524272602}, {9_999_999_999, 10_000_000, 0.8367941057119942}} {
		if got := noise.Uniform(c.episode, c.tick); got != c.want {
			t.Errorf("episode %d, tick %d: %v, want %v", c.episode, c.tick, got, c.want)
		}
	}
	// A fair coin is set where the first digit of its uniform number is 0.
	if got, want := hex.EncodeToString(noise.Coins(256, 128, 3, 0.5)), "12d6b7f457545baab9a0653062d474ff"; got != want {
		t.Errorf("coins %s, want %s", got, want)
	}
	var normal [1]float64
	if noise.Normals(normal[:], 7, 400); math.Abs(normal[0]-1.4733265402898381) > 1e-12 {
		t.Errorf("the normal draw is %v", normal[0])
	}
}

func TestUniformIsNeverZeroOrOne(t *testing.T) {
	if low, high := unitInterval(0), unitInterval(math.MaxUint64); low <= 0 || high >= 1 {
		t.Errorf("the ends are %v and %v", low, high)
	}
}

func TestDrawsDoNotDependOnHowLanesAreCut(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		stream := New(rapid.Uint64().Draw(t, "seed"), "cut")
		first := rapid.Uint64Range(0, 1e10).Draw(t, "first")
		lanes := rapid.IntRange(1, 700).Draw(t, "lanes")
		tick := rapid.IntRange(0, 1e7).Draw(t, "tick")
		chance := rapid.Float64Range(0, 1).Draw(t, "chance")

		coins, normals := stream.Coins(first, lanes, tick, chance), make([]float64, lanes)
		stream.Normals(normals, first, tick)
		if len(coins) != (lanes+7)/8 || int(coins[len(coins)-1])>>((lanes-1)%8+1) != 0 {
			t.Fatalf("%d lanes gave the column %x", lanes, coins)
		}
		for lane := range lanes {
			var alone [1]float64
			stream.Normals(alone[:], first+uint64(lane), tick)
			if alone[0] != normals[lane] {
				t.Fatalf("lane %d: the normal is %v alone and %v in a batch", lane, alone[0], normals[lane])
			}
			if stream.Coins(first+uint64(lane), 1, tick, chance)[0] != coins[lane/8]>>(lane%8)&1 {
				t.Fatalf("lane %d: the coin differs alone and in a batch", lane)
			}
		}
	})
}
