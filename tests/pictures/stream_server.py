# SPDX-License-Identifier: Apache-2.0
"""Usage: stream_server.py PORT FILE

Serves FILE on the loopback, to the user ann with the password s3cret.
"""
import base64
import socket
import sys

LOGIN = b"Basic " + base64.b64encode(b"ann:s3cret")

with open(sys.argv[2], "rb") as file:
    video = file.read()
server = socket.create_server(("127.0.0.1", int(sys.argv[1])))
while True:
    with server.accept()[0] as client:
        request = client.recv(4096)
        if LOGIN not in request:
            client.sendall(b'HTTP/1.0 401 Unauthorized\r\nWWW-Authenticate: Basic realm="x"\r\n\r\n')
        else:
            client.sendall(b"HTTP/1.0 200 OK\r\n\r\n" + video)
