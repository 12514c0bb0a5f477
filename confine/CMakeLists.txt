# SPDX-License-Identifier: Apache-2.0
# What a helper does to itself. It has no C++ library of ours, since the relay is kept small.
find_library(seccomp_archive libseccomp.a REQUIRED)
add_library(condroid_confined STATIC start.cpp system_call_filter.cpp ../android/signals.c)
target_compile_options(condroid_confined PRIVATE -fno-sanitize=all)
target_link_libraries(condroid_confined PUBLIC ${seccomp_archive})

# What the process does that starts one.
add_library(condroid_launcher STATIC helper_cgroups.cpp launcher.cpp)
target_link_libraries(condroid_launcher PUBLIC condroid_policy)
