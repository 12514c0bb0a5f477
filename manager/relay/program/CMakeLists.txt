# SPDX-License-Identifier: Apache-2.0
embed_program(relay channel.cpp confine.cpp forwarder.cpp main.cpp permission_gate.cpp)
target_link_libraries(relay PRIVATE condroid_confined)
