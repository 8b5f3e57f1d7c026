/* Keeps the .NET runtime from starting its finalizer thread, by the linker's --wrap. Nothing in the library needs
 * finalizing. A forked child would keep that thread on the runtime's list while glibc hands its stack and its
 * thread-local storage to the child's next thread, and the next garbage collection would hang. */

/* bool PalStartFinalizerThread(uint32_t (*)(void *), void *) */
__attribute__((visibility("hidden"))) _Bool __wrap__Z23PalStartFinalizerThreadPFjPvES_(void *start, void *context) {
    (void)start;
    (void)context;
    return 1;
}
