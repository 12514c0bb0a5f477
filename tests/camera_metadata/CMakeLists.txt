# SPDX-License-Identifier: Apache-2.0
# What the cameras say of themselves and of their frames. The tests run under the sanitizers.
add_compile_options(-O0)

sanitized_objects(camera_metadata_asan address,undefined condroid_camera_metadata)
unit_test(camera_characteristics camera_metadata_asan)
unit_test(camera_settings camera_metadata_asan)
