// SPDX-License-Identifier: Apache-2.0
// Makes the C++ call that each line of its input names, and prints the result as SdkShell.java
// does.
#include "container/Container.h"
#include "container/ContainerManager.h"

#include <iostream>
#include <sstream>

namespace {

std::string list(android::ContainerManager& manager) {
    std::vector<int> ids;
    if (const int count = manager.getAvailableContainers(ids); count < 0)
        return std::to_string(count);
    std::string text;
    for (const int id : ids)
        text += (text.empty() ? "" : ", ") + std::to_string(id);
    return "[" + text + "]";
}

} // namespace

int main() {
    android::ContainerManager manager;
    for (std::string line; std::getline(std::cin, line); std::cout << std::endl) {
        std::string call;
        int argument = 0;
        std::istringstream(line) >> call >> argument;
        if (call == "switchToContainer")
            std::cout << manager.switchToContainer(argument);
        else if (call == "getCurrentContainer")
            std::cout << manager.getCurrentContainer();
        else if (call == "getFrontContainer")
            std::cout << manager.getFrontContainer();
        else if (call == "isCurrentContainerInFront")
            std::cout << manager.isCurrentContainerInFront();
        else if (call == "getAvailableContainers")
            std::cout << list(manager);
        else if (call == "Container.getCurrentContainer")
            std::cout << android::getCurrentContainer();
        else
            std::cout << "no such call";
    }
}
