package web

import (
	"net"
	"net/http"
	"net/netip"
	"os"
	"slices"
	"strings"
)

// ownHost reports whether a request to a loopback address was meant for this machine.
// A web page elsewhere can point its own name at 127.0.0.1 and so read the desk's
// figures through a browser, but it cannot hide that name.
func ownHost(host string, allowed []string) bool {
	if name, _, err := net.SplitHostPort(host); err == nil {
		host = name
	}
	host = strings.ToLower(strings.TrimSuffix(strings.Trim(host, "[]"), "."))
	if _, err := netip.ParseAddr(host); err == nil {
		return true
	}
	if host == "" || host == "localhost" || strings.HasSuffix(host, ".localhost") {
		return true
	}
	return slices.ContainsFunc(allowed, func(name string) bool { return strings.EqualFold(name, host) })
}

// guardHost refuses foreign names where the server is meant for this machine alone.
func (s *Server) guardHost(next http.Handler, allowed []string) http.Handler {
	if address, ok := s.address.(*net.TCPAddr); !ok || !address.IP.IsLoopback() {
		return next
	}
	if name, err := os.Hostname(); err == nil {
		allowed = append(slices.Clone(allowed), name)
	}
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if !ownHost(r.Host, allowed) {
			http.Error(w, "this host name is not served; behind a proxy, name it with --http-host", http.StatusForbidden)
			return
		}
		next.ServeHTTP(w, r)
	})
}
