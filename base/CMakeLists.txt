# SPDX-License-Identifier: Apache-2.0
add_library(condroid_base STATIC
  child_process.cpp
  error.cpp
  file.cpp
  id_map.cpp
  mounts.cpp
  open_in_root.cpp
  process.cpp
  run_in_child.cpp
  shell.cpp
  signals.cpp
  text.cpp
  text_file.cpp
  url.cpp
  utf16.cpp
)
target_link_libraries(condroid_base PUBLIC fmt::fmt Threads::Threads)
