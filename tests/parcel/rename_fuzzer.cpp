// SPDX-License-Identifier: Apache-2.0
// An input is six bytes of settings, then the parcel. The token is supplied unless asked otherwise,
// so that the fuzzer spends its time behind it.
#include "tests/parcel/invariants.h"

#include <cstdio>
#include <cstdlib>

using namespace condroid::binder;

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* input, std::size_t size) {
    constexpr std::size_t settings = 6;
    if (size < settings)
        return 0;
    Request request{releases[input[0] % release_count].release, input[1] % 40U};
    const int container = (input[2] << 2 | input[3] >> 6) % CONDROID_MAX_ID + 1;

    if ((input[3] & 0x3c) != 0) {
        request.data.resize(row_of(request.release).token_words * 4 + DESCRIPTOR_SIZE);
        std::uint8_t* descriptor = &request.data[request.data.size() - DESCRIPTOR_SIZE];
        descriptor[0] = manager_descriptor.size();
        std::memcpy(descriptor + 4, MANAGER_DESCRIPTOR, sizeof MANAGER_DESCRIPTOR);
    }
    request.data.insert(request.data.end(), input + settings, input + size);
    request.data.resize(std::min<std::size_t>(request.data.size(), PARCEL_MAX_SIZE));
    for (int i = 0; i < input[3] % 3; ++i)
        request.offsets.push_back(input[4 + i] * 4);

    if (const char* broken = broken_invariant(request, container)) {
        std::fprintf(stderr, "%s\n", broken);
        std::abort();
    }
    return 0;
}
