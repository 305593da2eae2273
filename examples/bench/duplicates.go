package main

import "errors"

func (b *bench) duplicatesPart() error { return errors.ErrUnsupported }
