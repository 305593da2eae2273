package memo

// Identities returns the identities that a model's answers are stored under: the one to
// write, and any other to read as well.
//
// A server that fails to say which weights it holds leaves its model with the base
// identity. That model is taken to be the one last seen there, and what was stored before
// any had been seen belongs to the first that is.
func (s *Store) Identities(name, identity, base string) ([]string, error) {
	if s == nil || base == "" {
		return []string{identity}, nil
	}
	topic := s.Topic("identities", name, base)
	first, seen, err := topic.Note("first")
	if err != nil {
		return nil, err
	}
	last, _, err := topic.Note("last")
	switch {
	case err != nil:
		return nil, err
	case identity == base && !seen:
		return []string{base}, nil
	case identity == base:
		identity = last
	case identity != last:
		topic.KeepNote("last", identity)
	}
	if !seen {
		first = identity
		topic.KeepNote("first", first)
	}
	if identity == first {
		return []string{identity, base}, nil
	}
	return []string{identity}, nil
}
