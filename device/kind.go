package device

import "strings"

// Kind is the broad class of a client.
type Kind string

// The kinds of client.
const (
	Desktop    Kind = "desktop"
	Mobile     Kind = "mobile"
	Tablet     Kind = "tablet"
	App        Kind = "app"         // an unnamed app's WebKit view; Browser is empty
	DesktopApp Kind = "desktop-app" // the Tauri app
	Bot        Kind = "bot"
	Unknown    Kind = "unknown" // also televisions, consoles and most HTTP libraries
)

// isTauri reports whether agent contains "tauri" in any case.
func isTauri(agent string) bool {
	const name = "tauri"
	for i := 0; i+len(name) <= len(agent); i++ {
		if (agent[i] == 't' || agent[i] == 'T') && strings.EqualFold(agent[i:i+len(name)], name) {
			return true
		}
	}
	return false
}

// isBareWebView reports whether agent is WebKit's default, with no product after
// it. Mail sends that, so uap-core names it Apple Mail, but so does every other
// app with a web view, and Mail never signs in.
func isBareWebView(agent, browser string) bool {
	return browser == "Apple Mail" && strings.HasSuffix(agent, "(KHTML, like Gecko)")
}

// kindOf guesses the hardware from the agent and its families. An iPad that asks
// for desktop sites sends a Mac's agent, and so counts as a desktop.
func kindOf(agent, browser, system string) Kind {
	switch {
	case isBot(agent, browser):
		return Bot
	case containsAny(agent, "SmartTV", "SMART-TV", "Android TV", "HbbTV", "CrKey", "Web0S", "Xbox", "; AFT"):
		return Unknown
	case containsAny(agent, "iPad", "Tablet;", "Kindle", "PlayBook"):
		return Tablet
	}
	switch system {
	case "Android":
		// Android browsers say Mobile on phones only; native apps never do.
		if strings.HasPrefix(agent, "Mozilla/") && !strings.Contains(agent, "Mobile") {
			return Tablet
		}
		return Mobile
	case "iOS", "Windows Phone", "Windows Mobile", "BlackBerry OS", "KaiOS", "Symbian OS":
		return Mobile
	case "Windows", "Mac OS X", "Mac OS", "Chrome OS":
		return Desktop
	}
	switch {
	case containsAny(agent, "Mobi", "MIDP", "Opera Mini"):
		return Mobile
	case strings.Contains(agent, "X11"):
		return Desktop
	}
	return Unknown
}

// isBot looks for the words in the family, not in the agent, where a phone's
// model may have them (Cubot). Only crawlers give an address to complain to.
func isBot(agent, browser string) bool {
	return containsAny(strings.ToLower(browser), "bot", "spider", "crawl", "scrape", "headless") ||
		containsAny(agent, "http://", "https://")
}

func containsAny(s string, words ...string) bool {
	for _, word := range words {
		if strings.Contains(s, word) {
			return true
		}
	}
	return false
}
