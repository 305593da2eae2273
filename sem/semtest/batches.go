package semtest

type batchStore struct{}
