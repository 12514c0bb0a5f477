# SPDX-License-Identifier: Apache-2.0
add_library(condroid_base STATIC
  error.cpp
  file.cpp
  mounts.cpp
  process.cpp
  shell.cpp
  shielded.cpp
  signals.cpp
  text.cpp
)
target_link_libraries(condroid_base PUBLIC fmt::fmt Threads::Threads)
