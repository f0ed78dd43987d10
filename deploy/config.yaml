# After a change: systemctl reload groundspeed. /usr/share/doc/groundspeed/docs/configuration.md has every key.
version: 1

http:
  host: 127.0.0.1
  port: 8080
  # Any other host needs a token. See docs/security.md.
  # readTokenFile: read.token
  # controlTokenFile: control.token
# With the service stopped, "groundspeed doctor" finds the sensors and prints these lines.
# A mount is x, y, z in metres and roll, pitch, yaw in radians, from the ground under the rear axle's middle.
sensors:
  roof:
    type: velodyne
    port: 2368
    # source: 192.168.1.201
    # mount: [1.2, 0, 1.8, 0, 0, 0]
  # top:
  #   type: ouster
  #   host: 192.168.1.50
  #   destination: auto
  #   # Otherwise a stop of the service puts it into standby, from which it is slow to wake.
  #   leaveRunning: true
  # front:
  #   type: ti-mmwave
  #   commandPort: /dev/ttyACM0
  #   dataPort: /dev/ttyACM1
  #   cfg: /usr/lib/groundspeed/profiles/xwr18xx-road.cfg
  #   mount: [3.6, 0, 0.5, 0, 0, 0]

recording:
  folder: /var/lib/groundspeed/recordings
  # POST /v1/recording/start starts it.
  atStart: false
  # The oldest recordings are deleted past this.
  # keepGigabytes: 20
