package device

import (
	"strconv"
	"sync"
	"testing"
)

func TestCacheIsBoundedAndKeepsWhatIsUsed(t *testing.T) {
	var c cache
	c.put("used", Device{Kind: Mobile})
	c.put("unused", Device{Kind: Tablet})
	for i := range 10 * cacheGeneration {
		c.put(strconv.Itoa(i), Device{})
		if d, _ := c.get("used"); d.Kind != Mobile {
			t.Fatalf("an agent in use was evicted after %d others", i)
		}
		if size := len(c.newer) + len(c.older); size > 2*cacheGeneration {
			t.Fatalf("the cache holds %d agents", size)
		}
	}
	if _, ok := c.get("unused"); ok {
		t.Error("an unused agent was never evicted")
	}
}

func TestLongAgentIsCachedCut(t *testing.T) {
	agent := string(make([]byte, 8<<10))
	Parse(agent)
	if _, ok := recent.get(agent[:maxAgentLength]); !ok {
		t.Errorf("the agent is not cached under its first %d bytes", maxAgentLength)
	}
}

func TestConcurrentParse(t *testing.T) {
	var group sync.WaitGroup
	for range 4 {
		group.Go(func() {
			for i := range 3 * cacheGeneration {
				version := strconv.Itoa(i) + ".0"
				if got := Parse("curl/" + version).BrowserVersion; got != version {
					t.Errorf("version = %q, want %q", got, version)
				}
			}
		})
	}
	group.Wait()
}
