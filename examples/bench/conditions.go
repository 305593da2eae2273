package main

import "errors"

func (b *bench) conditionsPart() error { return errors.ErrUnsupported }
