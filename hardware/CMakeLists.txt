# SPDX-License-Identifier: Apache-2.0
add_subdirectory(feed)
add_subdirectory(sources)
