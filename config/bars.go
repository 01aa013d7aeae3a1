package config

import (
	"reflect"
	"strings"
	"time"
)

// bars completes and checks a table of settings for bars, shared or a group's own.
func (k *checker) bars(path string, b *Bars) {
	fallback(k, path+"interval", &b.Interval, Duration{30 * time.Minute})
	interval := b.Interval.Duration
	if !k.require(interval >= time.Second && interval%time.Second == 0 && fullDay%interval == 0,
		path+"interval", `%v must be whole seconds and divide a day, as "1m", "30m", "4h" and "1d" do`, b.Interval) {
		interval = 30 * time.Minute
	}
	fallback(k, path+"wait", &b.Wait, Duration{min(2*time.Minute, 2*interval)})
	longest := Duration{min(fullDay/2, 1000*interval)}
	k.require(b.Wait.Duration >= 0 && b.Wait.Duration <= longest.Duration, path+"wait",
		"%v must be from 0s to %v", b.Wait, longest)
	fallback(k, path+"max_jump", &b.MaxJump, 0.02)
	k.within(path+"max_jump", b.MaxJump, 0, 1000)

	stale := interval + b.Wait.Duration
	if b.Daily() {
		stale = 4 * fullDay
	}
	fallback(k, path+"stale_after", &b.StaleAfter, Duration{stale})
	k.require(b.StaleAfter.Duration >= time.Second && b.StaleAfter.Duration <= 30*fullDay, path+"stale_after",
		"must be from 1s to 30d")
	fallback(k, path+"frozen_after", &b.FrozenAfter, min(30, max(6, int(3*time.Hour/interval))))
	k.count(path+"frozen_after", b.FrozenAfter, 2, 100_000)

	k.choose(path+"align", &b.Align, AlignClock, AlignOpen)

	if !k.given(path + "calendar") {
		_ = b.Calendar.UnmarshalText([]byte("fx")) // a known preset
	}
	k.calendar(path+"calendar.", &b.Calendar)
	h := k.hours(path+"calendar.", &b.Calendar)
	k.require(b.Daily() || h.longestSession() >= interval, path+"interval",
		"%v is longer than the calendar's trading day, or than any part of it between breaks", b.Interval)
}

// groupBars completes a group's own table. A key that it leaves out is as given
// in the shared table, or else has the default for the group's own interval.
func (k *checker) groupBars(path string, own, shared *Bars) {
	from := reflect.ValueOf(shared).Elem()
	for field, value := range reflect.ValueOf(own).Elem().Fields() {
		if key := keyOf(field); !k.given(path+key) && k.given("bars."+key) {
			value.Set(from.FieldByIndex(field.Index))
			k.setBy(path+key, strings.TrimSuffix(k.where("bars."+key), ": "))
		}
	}
	k.bars(path, own)
}
