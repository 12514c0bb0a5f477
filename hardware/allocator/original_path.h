// SPDX-License-Identifier: Apache-2.0
#pragma once

/// The module loads the image's own gralloc from its own path with this appended. Android's linker
/// accepts that in every namespace in which it has accepted the module.
#define ORIGINAL_GRALLOC_SUFFIX ".original"
