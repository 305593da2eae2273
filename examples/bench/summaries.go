package main

import "errors"

func (b *bench) summariesPart() error { return errors.ErrUnsupported }
