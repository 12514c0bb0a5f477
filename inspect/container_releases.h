// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "android/container_releases.h"
