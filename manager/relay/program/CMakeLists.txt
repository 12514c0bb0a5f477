# SPDX-License-Identifier: Apache-2.0
embed_program(relay channel.cpp confine.cpp forwarder.cpp main.cpp permission_gate.cpp
              ../../../android/signals.c)

find_library(seccomp_archive libseccomp.a REQUIRED)
target_link_libraries(relay PRIVATE ${seccomp_archive})
