network:
  version: 2
  wifis:
    wlan1:
      dhcp4: true
      access-points:
        home: {password: the owner's passphrase}
