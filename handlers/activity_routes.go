package handlers

import (
	"curfew/activity"
	"curfew/session"
)

func activityRoutes() []route {
	return []route{
		{get, "/api/curfew/activity", signedIn, (*call).ownActivity},
		{get, "/api/admin/sign-ins", needs(session.ReadSessions), (*call).listSignIns},
		{get, "/api/admin/sign-ins.csv", needs(session.ReadSessions), (*call).signInsCSV},
		{get, "/api/admin/users/:id/timeline", needs(session.ReadSessions), (*call).timeline},
		{get, "/api/admin/search", needs(session.ReadSessions), (*call).search},
		{get, "/api/admin/overview", needs(session.ReadSessions), (*call).overview},
	}
}

// recordSignIn notes a new session, Curfew's or the app's. It adds no wait.
func (c *call) recordSignIn(found *session.Found) {
	c.activity.RecordSignIn(c.ctx, &found.Session, c.signInClient())
}

// Replaced implements guard.ReplacementWitness.
func (w witness) Replaced(old, made *session.Session) {
	w.c.activity.RecordReplacement(w.c.ctx, old, made)
}

// recordFailure notes a refused sign-in. The email is "" where it is not known. It adds no wait.
func (c *call) recordFailure(email string, refusal error) {
	c.activity.RecordFailure(c.ctx, clip(email, maxID), refusal, c.signInClient())
}

// signInClient goes by the request, since the app's session may hold less, or a proxy's
// address. Anyone can fail to sign in, so the texts that a client chooses are cut short.
func (c *call) signInClient() activity.Client {
	client := c.client(&input{}, true)
	client.UserAgent, client.ClientID = clip(client.UserAgent, 1024), clip(client.ClientID, maxID)
	return activity.Client{Client: client, Network: c.header("Cf-Network")}
}
