package main

import "errors"

func (b *bench) heldoutPart() error { return errors.ErrUnsupported }
