# SPDX-License-Identifier: GPL-2.0
# The module is built by kbuild, for one kernel at a time. CMake only installs its source, for DKMS.
file(STRINGS dkms.conf dkms_version REGEX "^PACKAGE_VERSION=")
if(NOT dkms_version STREQUAL "PACKAGE_VERSION=\"${PROJECT_VERSION}\"")
  message(FATAL_ERROR "Set PACKAGE_VERSION in kmod-container/dkms.conf to ${PROJECT_VERSION}")
endif()

install(FILES Kbuild Makefile dkms.conf binding.c binding.h condroid_container.h device.c stack.c
              stack.h
        DESTINATION src/condroid-container-${PROJECT_VERSION} COMPONENT dkms)
install(FILES condroid_container.h DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/container
        COMPONENT libcontainer-dev)
