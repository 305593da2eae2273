package main

import "errors"

func (b *bench) correctionsPart() error { return errors.ErrUnsupported }
