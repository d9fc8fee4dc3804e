package session

import (
	"net/netip"
	"strings"
)

// parseAddress reads an address, taking an IPv4-mapped one as the IPv4 address that it is.
func parseAddress(text string) (netip.Addr, bool) {
	addr, err := netip.ParseAddr(strings.TrimSpace(text))
	return addr.WithZone("").Unmap(), err == nil
}

// Bucket names the client behind an address, for rate limits. An IPv6 client
// can choose any address in its /64, so that is one bucket.
func Bucket(address string) string {
	addr, ok := parseAddress(address)
	switch {
	case !ok:
		return "unknown"
	case addr.Is6():
		return netip.PrefixFrom(addr, 64).Masked().String()
	}
	return addr.String()
}

// ParseNetwork reads an address or a CIDR range.
func ParseNetwork(text string) (netip.Prefix, bool) {
	if !strings.Contains(text, "/") {
		addr, ok := parseAddress(text)
		return netip.PrefixFrom(addr, addr.BitLen()), ok
	}
	network, err := netip.ParsePrefix(strings.TrimSpace(text))
	if err == nil && network.Addr().Is4In6() {
		network = netip.PrefixFrom(network.Addr().Unmap(), network.Bits()-96)
	}
	return network.Masked(), network.IsValid()
}

// inNetwork reports whether a stored address lies in a network. Better Auth
// keeps only the /64 of an IPv6 address, written out in full; such a row
// matches any network that overlaps it.
func inNetwork(stored string, network netip.Prefix) bool {
	addr, ok := parseAddress(stored)
	if ok && len(stored) == len("0000:")*8-1 && strings.HasSuffix(stored, ":0000:0000:0000:0000") {
		return netip.PrefixFrom(addr, 64).Overlaps(network)
	}
	return ok && network.Contains(addr)
}
