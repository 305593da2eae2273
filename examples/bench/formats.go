package main

import "errors"

func (b *bench) formatsPart() error { return errors.ErrUnsupported }
