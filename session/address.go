package session

import (
	"encoding/hex"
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

// relayAddress is what Cloudflare gives as the client of every request that a Worker in another zone makes.
const relayAddress = "2a06:98c0:3600::103"

// whyNoClient says why a request's address does not stand for one client, or is "" if it does.
func whyNoClient(address string) string {
	switch addr, ok := parseAddress(address); {
	case !ok:
		return "the request has no address in CF-Connecting-IP; a Worker that calls through a service binding must pass that header on"
	case addr.String() == relayAddress:
		return "CF-Connecting-IP is " + relayAddress + ", which all requests relayed by a Worker in another zone share"
	}
	return ""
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

// isSubnet reports whether a stored address stands for its whole /64. Better Auth
// keeps only that much of an IPv6 address, written out in full.
func isSubnet(stored string) bool {
	return len(stored) == len("0000:")*8-1 && strings.HasSuffix(stored, ":0000:0000:0000:0000")
}

// inNetwork reports whether a stored address lies in a network, or as a subnet overlaps it.
func inNetwork(stored string, network netip.Prefix) bool {
	addr, ok := parseAddress(stored)
	if ok && isSubnet(stored) {
		return netip.PrefixFrom(addr, 64).Overlaps(network)
	}
	return ok && network.Contains(addr)
}

// subnetKeyLength is the family's digit and 64 bits in hex.
const subnetKeyLength = 1 + 64/4

// AddressKey writes a stored address so that an index sorts it by value: 4 or 6, and
// then its bytes in hex. A subnet has only its own bytes, and what is no address has no key.
func AddressKey(stored string) string {
	addr, ok := parseAddress(stored)
	switch {
	case !ok:
		return ""
	case isSubnet(stored):
		return keyOf(addr.AsSlice())[:subnetKeyLength]
	}
	return keyOf(addr.AsSlice())
}

func keyOf(address []byte) string {
	if len(address) == 4 {
		return "4" + hex.EncodeToString(address)
	}
	return "6" + hex.EncodeToString(address)
}

// A KeyRange is the keys of the stored addresses that are in a network: those from
// First to Last, and for IPv6 the Subnet that First lies in.
type KeyRange struct {
	First, Last, Subnet string
}

// KeysOf returns a network's keys.
func KeysOf(network netip.Prefix) KeyRange {
	bytes := network.Masked().Addr().AsSlice()
	keys := KeyRange{First: keyOf(bytes)}
	for bit := network.Bits(); bit < 8*len(bytes); bit++ {
		bytes[bit/8] |= 0x80 >> (bit % 8)
	}
	keys.Last = keyOf(bytes)
	if network.Addr().Is6() {
		keys.Subnet = keys.First[:subnetKeyLength]
	}
	return keys
}

// Contains reports whether a key is among them.
func (r KeyRange) Contains(key string) bool {
	return key != "" && (key == r.Subnet || (r.First <= key && key <= r.Last))
}
