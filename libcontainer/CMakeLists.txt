# SPDX-License-Identifier: Apache-2.0
option(CONDROID_JAVA "Build the jar and its JNI library" ON)

# condroid-bpf links these itself, so that it runs without libcontainer.so.
add_library(condroid_container OBJECT
  container.cpp
  container_manager.cpp
  driver.cpp
  layer_adjuster.cpp
  position_thread.cpp
  position_watcher.cpp
)
target_include_directories(condroid_container PUBLIC include)
target_link_libraries(condroid_container PUBLIC condroid_binder)
set_target_properties(condroid_container PROPERTIES VISIBILITY_INLINES_HIDDEN ON)

add_library(container SHARED)
target_link_libraries(container PRIVATE $<BUILD_INTERFACE:condroid_container>)
target_include_directories(container INTERFACE
  $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>
  $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>
)
target_compile_features(container INTERFACE cxx_std_11)
set(exports ${CMAKE_CURRENT_SOURCE_DIR}/libcontainer.map)
target_link_options(container PRIVATE LINKER:--version-script=${exports} LINKER:--no-undefined)
set_target_properties(container PROPERTIES VERSION 1.0.0 SOVERSION 1 LINK_DEPENDS ${exports})

install(TARGETS container EXPORT container
        LIBRARY COMPONENT libcontainer NAMELINK_COMPONENT libcontainer-dev)
install(DIRECTORY include/container TYPE INCLUDE COMPONENT libcontainer-dev)

include(CMakePackageConfigHelpers)
set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/container)
write_basic_package_version_file(container-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(EXPORT container NAMESPACE container:: FILE container-config.cmake
        DESTINATION ${package_folder} COMPONENT libcontainer-dev)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/container-config-version.cmake
        DESTINATION ${package_folder} COMPONENT libcontainer-dev)

# Paths are relative to the file, as the prefix may be chosen as late as `cmake --install`.
file(RELATIVE_PATH pc_to_include ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig
     ${CMAKE_INSTALL_FULL_INCLUDEDIR})
configure_file(libcontainer.pc.in libcontainer.pc @ONLY)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/libcontainer.pc
        DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig COMPONENT libcontainer-dev)

if(CONDROID_JAVA)
  add_subdirectory(java)
endif()
