package route

import (
	"fmt"
	"slices"
	"strings"

	"github.com/pitwatch/pitwatch/config"
)

// A broker's permissions go by subject. So each subject takes one kind of input, for one owner.

const (
	// Unaddressed stands in a subject for the group of a message that names none. No
	// group can have it as its name, and a portfolio's is escaped.
	Unaddressed = "~"
	// AckAddress ends the subject of acks.
	AckAddress = Unaddressed + ".ack"
	// AdjustmentAddress ends a subject of adjustments that no pattern of the desks' subjects matches.
	AdjustmentAddress = Unaddressed + ".adjustment"
)

// CheckOwner refuses a type of message whose address could be its own, and is another's in this configuration.
func CheckOwner(groups []config.Group, address, messageType string) error {
	switch messageType {
	case "portfolio":
		if strings.Contains(address, ".") && slices.Contains(ModelAddresses(groups), address) {
			return fmt.Errorf("its subject is an external model's; that of the portfolio ends in %s", config.Token(address))
		}
	case "adjustment":
		if !strings.HasPrefix(address, Unaddressed) && holding(groups, address) >= 0 {
			return fmt.Errorf("its subject is a portfolio's; give its group, and end the subject in %s", AdjustmentAddress)
		}
	}
	return nil
}

// ModelAddresses returns the ends of the subjects of the external models.
func ModelAddresses(groups []config.Group) (addresses []string) {
	for i := range groups {
		for _, m := range groups[i].Models {
			if m.Kind == config.External {
				addresses = append(addresses, groups[i].Name+"."+m.Name)
			}
		}
	}
	return addresses
}

// GroupAddresses returns the ends of subjects that are one token, as a portfolio's is, and take adjustments.
func GroupAddresses(groups []config.Group) []string {
	addresses := []string{Unaddressed}
	for i := range groups {
		if name := groups[i].Name; name != config.Ungrouped && holding(groups, name) < 0 {
			addresses = append(addresses, name)
		}
	}
	return addresses
}

// Home returns the group that answers for an address, which is the first if none owns it,
// and the portfolio that owns it, if one does.
func Home(groups []config.Group, address string) (group int, portfolio string) {
	name := portfolioAt(address)
	if g := holding(groups, name); g >= 0 {
		return g, name
	}
	first, _, _ := strings.Cut(address, ".")
	return max(Named(groups, first), 0), ""
}

// holding returns the first group that has a portfolio, or -1.
func holding(groups []config.Group, portfolio string) int {
	return slices.IndexFunc(groups, func(g config.Group) bool {
		return slices.ContainsFunc(g.Portfolios, func(p config.Portfolio) bool { return p.Name == portfolio })
	})
}
