// Package proofs tests the answers and reports of package proof on a real register,
// which that package's own tests may not import.
package proofs
