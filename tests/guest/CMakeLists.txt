# SPDX-License-Identifier: Apache-2.0

# Runs NAME.sh in a guest of each of KERNELS, as the tests guest.NAME[.VARIANT].KERNEL. Those of
# LONG run only with `ctest -C long`, which keeps CI short.
# OPTIONS go to scripts/guest. MODULE has the kernel module built first, for lib/stack.sh.
# RELEASE names a commit, whose program is built first and is the script's argument.
# RACES gives the guest a second processor, which makes a round trip several times slower.
function(guest_test name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "MODULE;RACES" "VARIANT;RELEASE" "KERNELS;LONG;OPTIONS;FIXTURES")
  foreach(kernel IN LISTS arg_KERNELS arg_LONG)
    string(JOIN . test guest ${name} ${arg_VARIANT} ${kernel})
    set(only_when)
    if(kernel IN_LIST arg_LONG)
      set(only_when CONFIGURATIONS long)
    endif()
    set(fixtures ${arg_FIXTURES})
    if(arg_MODULE)
      list(APPEND fixtures module.${kernel})
    endif()
    set(old_program)
    if(arg_RELEASE)
      list(APPEND fixtures release.${arg_RELEASE})
      set(old_program ${PROJECT_BINARY_DIR}/releases/${arg_RELEASE}/condroid-bpf)
    endif()
    add_test(NAME ${test} ${only_when}
      COMMAND ${PROJECT_SOURCE_DIR}/scripts/guest --kernel ${kernel} --build ${PROJECT_BINARY_DIR}
              --needs peers --cpus $<IF:$<BOOL:${arg_RACES}>,2,1> ${arg_OPTIONS}
              -- bash ${CMAKE_CURRENT_SOURCE_DIR}/${name}.sh ${old_program})
    set(labels guest)
    if(kernel MATCHES "^(binderfs|rust)$")
      list(APPEND labels binderfs)
    endif()
    set_tests_properties(${test} PROPERTIES
      LABELS "${labels}" SKIP_RETURN_CODE ${skip_status} FIXTURES_REQUIRED "${fixtures}")
  endforeach()
endfunction()

foreach(kernel IN ITEMS 6.1 6.12 newest)
  add_test(NAME module.${kernel}
    COMMAND ${PROJECT_SOURCE_DIR}/scripts/build-module ${kernel} ${PROJECT_BINARY_DIR})
  set_tests_properties(module.${kernel} PROPERTIES LABELS guest FIXTURES_SETUP module.${kernel})
endforeach()

# The name space.
add_library(world STATIC lib/world.cpp)
target_compile_options(world PUBLIC -O0)
target_link_libraries(world PUBLIC condroid_containers condroid_confined)
foreach(name IN ITEMS boundary faults phone protocol relay upgrade)
  add_executable(${name}_cases ${name}_cases.cpp)
  target_link_libraries(${name}_cases PRIVATE unit_main world)
endforeach()
target_sources(relay_cases PRIVATE ${PROJECT_SOURCE_DIR}/manager/relay/program/confine.cpp)
target_sources(relay_cases PRIVATE relay_timing_cases.cpp)
add_library(containers_code OBJECT
  containers_cases.cpp containers_quota_cases.cpp containers_replace_cases.cpp)
target_link_libraries(containers_code PUBLIC unit_main world)
add_executable(containers_cases)
target_link_libraries(containers_cases PRIVATE containers_code)
add_executable(containers_faults_cases containers_faults_cases.cpp lib/fault_injection.cpp)
target_link_libraries(containers_faults_cases PRIVATE unit_main world condroid_runtime)
foreach(function IN ITEMS open openat open_by_handle_at read access stat fstat opendir fdopendir
        readdir mmap bpf_obj_get bpf_map_get_fd_by_id bpf_map_lookup_elem syscall)
  target_link_options(containers_faults_cases PRIVATE LINKER:--wrap=${function})
endforeach()
set(manager_for_containers
  condroid_manager_common condroid_relays condroid_container_manager condroid_containers)
sanitized_objects(containers_asan address,undefined ${manager_for_containers})
sanitized_objects(containers_tsan thread condroid_binder condroid_manager ${manager_for_containers})
foreach(name IN ITEMS asan tsan)
  add_executable(containers_cases_${name} EXCLUDE_FROM_ALL)
  target_link_libraries(containers_cases_${name} PRIVATE
    containers_${name} $<$<STREQUAL:${name},asan>:manager_asan> containers_code)
endforeach()
target_link_options(protocol_cases PRIVATE LINKER:--wrap=ioctl)
add_executable(containers_scale_traffic containers_scale_traffic.cpp)
target_link_libraries(containers_scale_traffic PRIVATE world)
add_executable(soak_traffic soak_traffic.cpp)
target_link_libraries(soak_traffic PRIVATE world condroid_stack)
add_executable(pressure_traffic pressure_traffic.cpp)
target_link_libraries(pressure_traffic PRIVATE world)
add_executable(odd_client odd_client.cpp)
target_link_libraries(odd_client PRIVATE condroid_manager)
add_library(odd_client32_code OBJECT odd_client.cpp)
target_link_libraries(odd_client32_code PUBLIC condroid_binder32)
foreach(name IN ITEMS odd_client32 odd_client32_static)
  add_executable(${name})
  target_link_libraries(${name} PRIVATE odd_client32_code)
endforeach()
target_link_options(odd_client32_static PRIVATE -static)
add_executable(odd_manager odd_manager.cpp)
target_link_libraries(odd_manager PRIVATE condroid_manager)
guest_test(names KERNELS 6.12 LONG 6.1 newest)
guest_test(protocol OPTIONS --append lsm=selinux KERNELS 6.12 LONG 6.1 newest)
guest_test(boundary RACES VARIANT lsm KERNELS newest LONG 6.1 6.12 newest-rt binderfs rust)
guest_test(boundary RACES VARIANT nolsm OPTIONS --append lsm=yama KERNELS 6.1 LONG 6.12)
guest_test(boundary RACES VARIANT nolsm OPTIONS --append "lsm=yama preempt=full" LONG newest)
guest_test(pressure RACES KERNELS newest newest-rt LONG binderfs rust)
guest_test(pressure RACES VARIANT nolsm OPTIONS --append "lsm=yama preempt=full" KERNELS newest)
guest_test(lifecycle RACES KERNELS 6.12 LONG 6.1 newest binderfs rust)
guest_test(managers KERNELS 6.1 LONG 6.12 newest)
guest_test(containers RACES KERNELS 6.1 LONG binderfs rust)
guest_test(containers RACES VARIANT lockdown OPTIONS --append lockdown=integrity KERNELS newest)
add_executable(denial_cases denial_cases.cpp)
target_link_libraries(denial_cases PRIVATE unit_main world)
guest_test(denial RACES KERNELS 6.12 LONG 6.1 newest rust)
guest_test(denial RACES VARIANT nolsm OPTIONS --append lsm=yama LONG 6.1)
guest_test(containers_replace RELEASE da777dd KERNELS 6.12 LONG 6.1 newest rust)
guest_test(containers_faults KERNELS 6.12 LONG 6.1 newest rust)
guest_test(containers_systemd OPTIONS --needs install LONG 6.12)
guest_test(containers_scale OPTIONS --timeout 3600 --memory 4096 LONG 6.12)
add_test(NAME build.sanitizers CONFIGURATIONS long
  COMMAND ${CMAKE_COMMAND} --build ${PROJECT_BINARY_DIR}
          --target containers_cases_asan containers_cases_tsan)
set_tests_properties(build.sanitizers PROPERTIES LABELS guest FIXTURES_SETUP sanitizers)
guest_test(containers_sanitizers RACES FIXTURES sanitizers OPTIONS --timeout 3600 LONG 6.12)
guest_test(gaps KERNELS 6.1 LONG 6.12) # The newest refuses to turn the function tracer off.
guest_test(replaced KERNELS newest LONG 6.1)
guest_test(no_btf KERNELS newest LONG 6.1)

# Upgrades. Only those from the latest release run without `-C long`.
foreach(commit IN ITEMS c86151a c791d33 da777dd)
  set(only_when CONFIGURATIONS long)
  if(commit STREQUAL da777dd)
    set(only_when)
  endif()
  add_test(NAME release.${commit} ${only_when}
    COMMAND ${PROJECT_SOURCE_DIR}/scripts/build-release ${commit} ${PROJECT_BINARY_DIR})
  set_tests_properties(release.${commit} PROPERTIES
    LABELS guest FIXTURES_SETUP release.${commit} SKIP_RETURN_CODE ${skip_status})
endforeach()
# The first release's hooks fail open under load from Linux 7.0 on, so traffic would prove nothing.
guest_test(release MODULE RACES RELEASE c86151a LONG 6.1 6.12)
guest_test(release_c791d33 RELEASE c791d33 LONG 6.1 6.12 newest)
guest_test(release_da777dd MODULE RELEASE da777dd KERNELS 6.12 LONG 6.1 newest)

guest_test(manual MODULE KERNELS 6.12 LONG 6.1 newest)

# The static program, on a kernel with the options of Android's.
add_test(NAME static.gki CONFIGURATIONS long COMMAND ${PROJECT_SOURCE_DIR}/scripts/test-static gki)
set_tests_properties(static.gki PROPERTIES
  LABELS guest TIMEOUT 10800 ENVIRONMENT CONDROID_BUILD=${PROJECT_BINARY_DIR})

# The built-in manager and its client.
add_executable(binder_client binder_client.cpp)
target_compile_options(binder_client PRIVATE -O0)
target_link_libraries(binder_client PRIVATE condroid_manager)
add_executable(binder_client32 binder_client.cpp)
target_link_libraries(binder_client32 PRIVATE condroid_binder32)
guest_test(manager RACES KERNELS 6.1 LONG 6.12 newest binderfs rust)

# The container stack.
guest_test(stack_module MODULE RACES KERNELS newest LONG 6.1 6.12)
guest_test(stack_commands MODULE KERNELS 6.1 LONG 6.12 newest)
if(CONDROID_JAVA)
  guest_test(stack_sdk MODULE KERNELS 6.1 LONG 6.12 newest)
endif()
guest_test(display MODULE KERNELS 6.1 LONG 6.12 newest)

# Inspection.
add_executable(inspect_traffic inspect_traffic.cpp)
target_compile_options(inspect_traffic PRIVATE -O0)
target_link_libraries(inspect_traffic PRIVATE condroid_binder)
add_executable(inspect_hidl inspect_hidl.cpp)
target_compile_options(inspect_hidl PRIVATE -O0)
target_link_libraries(inspect_hidl PRIVATE condroid_base)
guest_test(inspect RACES KERNELS newest LONG 6.1 6.12 rust)
guest_test(inspect_names KERNELS 6.12 LONG 6.1 newest rust)
guest_test(doctor MODULE KERNELS 6.1 LONG 6.12 newest)
guest_test(doctor_lockdown OPTIONS --append "lockdown=integrity lsm=lockdown,yama"
  KERNELS 6.12 LONG 6.1 newest)
guest_test(bpftrace KERNELS 6.1 LONG 6.12 newest)

# Configuration and container runtimes.
guest_test(config KERNELS 6.1 LONG 6.12 newest)
add_library(android_kernel MODULE android_kernel.cpp)
guest_test(hosts MODULE KERNELS 6.1)
guest_test(relay MODULE RACES KERNELS 6.12 LONG 6.1 newest)
guest_test(relay_driver RACES LONG rust)
guest_test(restart MODULE KERNELS 6.12 LONG 6.1 newest)
guest_test(restart MODULE VARIANT upgrade RELEASE c791d33 LONG 6.12)
guest_test(runtimes KERNELS 6.1 LONG 6.12 newest)
