package device

import "sync"

// cacheGeneration is the number of agents in each half of the cache. With
// maxAgentLength it bounds the keys to 1 MiB.
const cacheGeneration = 512

// A cache remembers recently seen agents. When the newer generation is full it
// replaces the older, so an agent stays for as long as it keeps being asked for.
// The zero value is ready to use.
type cache struct {
	mu           sync.Mutex
	newer, older map[string]Device
}

func (c *cache) get(agent string) (Device, bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if d, ok := c.newer[agent]; ok {
		return d, true
	}
	d, ok := c.older[agent]
	if ok {
		c.putLocked(agent, d)
	}
	return d, ok
}

func (c *cache) put(agent string, d Device) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.putLocked(agent, d)
}

func (c *cache) putLocked(agent string, d Device) {
	if c.newer == nil || len(c.newer) >= cacheGeneration {
		c.newer, c.older = map[string]Device{}, c.newer
	}
	c.newer[agent] = d
}
