"""Reading iperf3's logs."""
