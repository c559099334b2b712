package mapvlr_test

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"net"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/api"
	"github.com/roamlog/roamlog/transport/server"
)

// An msc is one connection of the benchmark's driver. It speaks just enough HTTP,
// since it shares the processors with the VLR.
type msc struct {
	conn    net.Conn
	answers *bufio.Reader
	head    string
	buf     []byte
}

// update moves a visitor, and returns its new TMSI.
func (m *msc) update(field, identity string, lac int) (string, error) {
	body := `{"` + field + `":"` + identity + `","lai":"001-01-` + strconv.Itoa(lac) + `"}`
	m.buf = append(append(strconv.AppendInt(append(m.buf[:0], m.head...), int64(len(body)), 10), "\r\n\r\n"...), body...)
	_, err := m.conn.Write(m.buf)
	length := 0
	for line := []byte("first"); err == nil && len(line) > len("\r\n"); {
		line, err = m.answers.ReadSlice('\n')
		if value, found := bytes.CutPrefix(line, []byte("Content-Length: ")); found {
			length, err = strconv.Atoi(string(bytes.TrimSpace(value)))
		}
	}
	if m.buf = append(m.buf[:0], make([]byte, length)...); err == nil {
		_, err = io.ReadFull(m.answers, m.buf)
	}
	_, tmsi, found := bytes.Cut(m.buf, []byte(`"tmsi":"`))
	if err != nil || !found {
		return "", fmt.Errorf("%s: %w", m.buf, err)
	}
	return string(tmsi[:8]), nil
}

// BenchmarkUpdatesInsideOneVLR moves visitors between areas by TMSI, over HTTP.
// Each answer waits for its sync, and the stream is on.
func BenchmarkUpdatesInsideOneVLR(b *testing.B) {
	const connections, visitorsEach = 128, 32
	hlr := start(b, func(*server.Config) {})
	vlr := start(b, asVLR(hlr.Endpoints().M3UA[0], nil))
	var ready, done sync.WaitGroup
	var left atomic.Int64
	begin := make(chan struct{})
	for c := range connections {
		conn, err := new(net.Dialer).DialContext(b.Context(), "tcp", strings.TrimPrefix(vlr.URL, "http://"))
		must.Do(b, err)
		m := &msc{conn: conn, answers: bufio.NewReader(conn),
			head: "POST /v1/vlr/location-updates HTTP/1.1\r\nHost: vlr\r\nAuthorization: Bearer " + vlr.AdminToken() + "\r\nContent-Length: "}
		ready.Add(1)
		done.Go(func() {
			defer conn.Close()
			var tmsis [visitorsEach]string
			var err error
			for i := 0; i < visitorsEach && err == nil; i++ {
				who := fmt.Sprintf("00101%010d", c*visitorsEach+i)
				if _, _, err = hlr.Put(b.Context(), subscriber.IMSI(who), api.Subscription{}); err == nil {
					tmsis[i], err = m.update("imsi", who, 1)
				}
			}
			ready.Done()
			<-begin
			for i := 0; err == nil && left.Add(-1) >= 0; i++ {
				tmsis[i%visitorsEach], err = m.update("tmsi", tmsis[i%visitorsEach], 2+i/visitorsEach%100)
			}
			if err != nil {
				b.Error(err)
			}
		})
	}
	ready.Wait()
	left.Store(int64(b.N))
	b.ResetTimer()
	close(begin)
	done.Wait()
	b.StopTimer()
	b.ReportMetric(float64(b.N)/b.Elapsed().Seconds(), "updates/s")
}
