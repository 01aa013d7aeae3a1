package scan

import "testing"

func TestStampDoesNotDependOnTheOneBefore(t *testing.T) {
	stamps := []string{
		"2016-12-31T23:59:60Z", "2016-12-31T23:59:30Z", "2016-12-31T23:07:08.5Z", "2016-12-31T23:07:08.1234567891Z",
		"2016-12-31T23:60:00Z", "2016-12-31T23:07:08+01:00", "2016-12-31T23:07:08", "2016-12-31T23:07:08.Z",
		"2016-12-31T24:00:00Z", "2016-12-31T24:00:30Z", "2016-12-31T24:30:00Z",
		"2016-12-31 11:07:08 PM Z", "2016-12-31 11:07:09Z", "1969-12-31T23:59:58Z", "1969-12-31T23:00:01Z",
		"01/02/2024 10:00:00Z", "01/02/2024 10:00:01Z", "\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00:00:00Z",
	}
	for _, before := range stamps {
		for _, text := range stamps {
			var fresh, used StampParser
			used.Parse([]byte(before))
			want, valid := fresh.Parse([]byte(text))
			if got, ok := used.Parse([]byte(text)); ok != valid || got != want {
				t.Errorf("after %q, %q gives %+v, %t; alone it gives %+v, %t", before, text, got, ok, want, valid)
			}
		}
	}
}
