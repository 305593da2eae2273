package main

import "errors"

func (b *bench) poolPart() error { return errors.ErrUnsupported }
