// The DNS of the test's cluster: A records for Services, headless ones included. It shares its libraries with
// Kubernetes, and so builds in seconds. Its answers are up to five seconds old, as those of a real cluster's cache are.
package main

import (
	"context"
	"log"
	"net"
	"net/netip"
	"os"
	"sync/atomic"
	"time"

	"golang.org/x/net/dns/dnsmessage"
	discovery "k8s.io/api/discovery/v1"
	meta "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/client-go/kubernetes"
	"k8s.io/client-go/tools/clientcmd"
)

const refreshEvery = 5 * time.Second

type zone map[string][]string

func main() {
	config, err := clientcmd.BuildConfigFromFlags("", os.Getenv("KUBECONFIG"))
	if err != nil {
		log.Fatal(err)
	}
	socket, err := net.ListenPacket("udp", os.Args[1])
	if err != nil {
		log.Fatal(err)
	}
	var current atomic.Pointer[zone]
	current.Store(&zone{})
	go func() {
		for client := kubernetes.NewForConfigOrDie(config); ; time.Sleep(refreshEvery) {
			if fresh, err := readZone(client); err != nil {
				log.Print(err)
			} else {
				current.Store(&fresh)
			}
		}
	}()
	for packet := make([]byte, 4096); ; {
		size, sender, err := socket.ReadFrom(packet)
		var query dnsmessage.Message
		if err != nil || query.Unpack(packet[:size]) != nil || len(query.Questions) != 1 {
			continue
		}
		if reply, err := current.Load().answer(query).Pack(); err == nil {
			socket.WriteTo(reply, sender)
		}
	}
}

func readZone(client kubernetes.Interface) (zone, error) {
	services, err := client.CoreV1().Services("").List(context.Background(), meta.ListOptions{})
	if err != nil {
		return nil, err
	}
	slices, err := client.DiscoveryV1().EndpointSlices("").List(context.Background(), meta.ListOptions{})
	if err != nil {
		return nil, err
	}
	nameOf := func(service, namespace string) string { return service + "." + namespace + ".svc.cluster.local." }
	names := zone{}
	for _, slice := range slices.Items {
		name := nameOf(slice.Labels[discovery.LabelServiceName], slice.Namespace)
		for _, endpoint := range slice.Endpoints {
			if ready := endpoint.Conditions.Ready; ready == nil || *ready {
				names[name] = append(names[name], endpoint.Addresses...)
			}
		}
	}
	for _, service := range services.Items {
		if service.Spec.ClusterIP != "None" {
			names[nameOf(service.Name, service.Namespace)] = service.Spec.ClusterIPs
		}
	}
	return names, nil
}

func (names zone) answer(query dnsmessage.Message) *dnsmessage.Message {
	question := query.Questions[0]
	header := dnsmessage.Header{ID: query.ID, Response: true, Authoritative: true}
	reply := &dnsmessage.Message{Header: header, Questions: query.Questions}
	addresses := names[question.Name.String()]
	if len(addresses) == 0 {
		reply.RCode = dnsmessage.RCodeNameError
	} else if question.Type == dnsmessage.TypeA {
		for _, address := range addresses {
			reply.Answers = append(reply.Answers, dnsmessage.Resource{
				Header: dnsmessage.ResourceHeader{Name: question.Name, Class: dnsmessage.ClassINET},
				Body:   &dnsmessage.AResource{A: netip.MustParseAddr(address).As4()},
			})
		}
	}
	return reply
}
