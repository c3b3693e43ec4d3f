"""Taking radios from NetworkManager, wpa_supplicant and netifd, and giving them back."""
