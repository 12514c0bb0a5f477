# SPDX-License-Identifier: Apache-2.0

# Installs NAME.in with the paths of the installed programs filled in. That is done at install time,
# as the prefix may be chosen as late as `cmake --install`.
function(install_with_program name destination)
  install(CODE "
    cmake_path(ABSOLUTE_PATH CMAKE_INSTALL_PREFIX NORMALIZE OUTPUT_VARIABLE program)
    cmake_path(APPEND program \"${CMAKE_INSTALL_BINDIR}\" condroid-runtime OUTPUT_VARIABLE runtime)
    cmake_path(APPEND program \"${CMAKE_INSTALL_BINDIR}\" condroid-bpf)
    configure_file(\"${CMAKE_CURRENT_SOURCE_DIR}/${name}.in\" \"${CMAKE_CURRENT_BINARY_DIR}/${name}\"
                   @ONLY)")
  install(FILES ${CMAKE_CURRENT_BINARY_DIR}/${name} DESTINATION ${destination})
endfunction()

install_with_program(condroid-bpf.service lib/systemd/system)
install_with_program(condroid-manager.service lib/systemd/system)
install_with_program(condroid-stack.service lib/systemd/system)
install_with_program(70-condroid.rules lib/udev/rules.d)
install_with_program(condroid-bpf.json ${CMAKE_INSTALL_DATADIR}/containers/oci/hooks.d)
install_with_program(crio.conf ${CMAKE_INSTALL_DATADIR}/condroid-bpf/engines)
install_with_program(podman.conf ${CMAKE_INSTALL_DATADIR}/condroid-bpf/engines)
install(FILES 10-condroid-binder.conf DESTINATION lib/modprobe.d)
install(FILES condroid-bpf.bash DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions
        RENAME condroid-bpf)
install(DIRECTORY ${PROJECT_SOURCE_DIR}/examples ${PROJECT_SOURCE_DIR}/docs TYPE DOC)

set(reference ${PROJECT_SOURCE_DIR}/scripts/reference)
add_custom_command(OUTPUT condroid-bpf.8
  COMMAND ${reference} man $<TARGET_FILE:condroid-bpf> condroid-bpf.8
  DEPENDS condroid-bpf ${reference} condroid-bpf.8.in VERBATIM)
add_custom_target(man ALL DEPENDS condroid-bpf.8)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/condroid-bpf.8 DESTINATION ${CMAKE_INSTALL_MANDIR}/man8)
