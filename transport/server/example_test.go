package server_test

import (
	"context"
	"fmt"
	"log"
	"net/http"
	"os"

	"github.com/roamlog/roamlog/transport/server"
)

// A program can run a whole register within itself.
func ExampleStart() {
	dir, err := os.MkdirTemp("", "roamlog")
	if err != nil {
		log.Panic(err)
	}
	defer os.RemoveAll(dir)

	config := server.DefaultConfig()
	config.Data = dir
	config.HTTP, config.NATS, config.M3UA = "127.0.0.1:0", "127.0.0.1:0", []string{"tcp://127.0.0.1:0"} // free ports
	register, err := server.Start(context.Background(), config)
	if err != nil {
		log.Panic(err)
	}
	defer register.Close()

	response, err := http.Get(register.Endpoints().HTTP + "/readyz")
	if err != nil {
		log.Panic(err)
	}
	defer response.Body.Close()
	fmt.Println(response.Status)
	// Output: 200 OK
}
