package federation

// CheckSecret returns what is wrong with the secret that the registers share.
func CheckSecret(secret string) error {
	_, err := newSealer(secret)
	return err
}
