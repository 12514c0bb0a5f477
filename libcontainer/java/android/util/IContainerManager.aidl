// SPDX-License-Identifier: Apache-2.0
package android.util;

/**
 * The service that each container has under the name "container". An int result is a negative
 * errno on failure. A method's place in this file is its transaction code: add only at the end.
 */
interface IContainerManager {
    int switchToContainer(int id);
    int getCurrentContainer();
    int getFrontContainer();
    boolean isCurrentContainerInFront();
    int[] getAvailableContainers();
}
