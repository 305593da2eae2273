package sem

// deferralSettings are the choices about the Batch API.
type deferralSettings struct{}
