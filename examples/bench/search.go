package main

import "errors"

func (b *bench) searchPart() error { return errors.ErrUnsupported }
