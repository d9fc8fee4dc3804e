// Package device turns a User-Agent header into a readable browser and system.
//
// The names and versions are those of github.com/ua-parser/uap-go, whose rules
// come from uap-core (https://github.com/ua-parser/uap-core, Apache License 2.0).
// Loading that library takes a second in wasm, so `go generate ./device`
// compiles its rules into static tables, and neither it nor package regexp is
// linked.
//
// A client chooses its own agent. The result is a label to be shown as text,
// never grounds for a security decision.
package device

import "strings"

//go:generate go run ./gen

// maxAgentLength bounds the work for one agent, in bytes. The longest real
// ones, from in-app browsers, are about half of it.
const maxAgentLength = 1024

// Device describes a client. A string is empty where it is not known.
type Device struct {
	Browser, BrowserVersion, OS, OSVersion string
	Kind                                   Kind
}

var recent cache

// Parse describes the client that sent userAgent, taking the browser and system
// from its first 1,024 bytes. It is safe for concurrent use.
func Parse(userAgent string) Device {
	if userAgent == "" {
		return Device{Kind: Unknown}
	}
	// The copy keeps the cache from holding on to a longer string.
	agent := strings.Clone(userAgent[:min(len(userAgent), maxAgentLength)])
	d, ok := recent.get(agent)
	if !ok {
		d = describe(agent)
		recent.put(agent, d)
	}
	if isTauri(userAgent) {
		d.Kind = DesktopApp
	}
	return d
}

func describe(agent string) Device {
	var d Device
	d.Browser, d.BrowserVersion = known(browserRules.Find(agent))
	d.OS, d.OSVersion = known(systemRules.Find(agent))
	if isBareWebView(agent, d.Browser) {
		return Device{OS: d.OS, OSVersion: d.OSVersion, Kind: App}
	}
	d.Kind = kindOf(agent, d.Browser, d.OS)
	return d
}

// known blanks the family that uap-core gives to what it cannot name.
func known(family, version string) (string, string) {
	if family == "Other" {
		return "", ""
	}
	return family, version
}
