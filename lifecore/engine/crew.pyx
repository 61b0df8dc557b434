from lifecore.engine.locks cimport (
    PYTHREAD_INVALID_THREAD_ID, WAIT_LOCK, PyThread_acquire_lock, PyThread_allocate_lock, PyThread_release_lock,
    PyThread_start_new_thread, free_lock,
)
from lifecore.engine.pool cimport Pool, take


cdef int equip_crew(Crew* crew, Pool* pool, int size) except -1:
    crew.size, crew.started, crew.counter, crew.is_last = size, 1, NULL, False
    crew.hands = <Hand*>take(pool, size * sizeof(Hand))
    return 0


cdef void work(Crew* crew, int hand) noexcept nogil:
    cdef int part
    while True:
        PyThread_acquire_lock(crew.counter, WAIT_LOCK)
        part = crew.taken
        crew.taken += 1
        PyThread_release_lock(crew.counter)
        if part >= crew.parts:
            return
        crew.task(crew.context, part, hand)


cdef void serve(void* argument) noexcept nogil:
    cdef Hand* hand = <Hand*>argument
    cdef bint wanted = True
    while wanted:
        PyThread_acquire_lock(hand.called, WAIT_LOCK)
        wanted = not hand.crew.is_last
        if hand.crew.task != NULL:
            work(hand.crew, hand.number)
        PyThread_release_lock(hand.finished)


cdef void free_locks(Hand* hand) noexcept nogil:
    free_lock(hand.called)
    free_lock(hand.finished)


cdef bint start_hand(Crew* crew) noexcept nogil:
    cdef Hand* hand = &crew.hands[crew.started]
    if crew.counter == NULL:
        crew.counter = PyThread_allocate_lock()
    hand[0] = Hand(crew, crew.started, PyThread_allocate_lock(), PyThread_allocate_lock())
    if crew.counter != NULL and hand.called != NULL and hand.finished != NULL:
        PyThread_acquire_lock(hand.called, WAIT_LOCK)
        PyThread_acquire_lock(hand.finished, WAIT_LOCK)
        if PyThread_start_new_thread(serve, hand) != PYTHREAD_INVALID_THREAD_ID:
            return True
    free_locks(hand)
    return False


cdef void call_hands(Crew* crew, int count) noexcept nogil:
    cdef int i
    for i in range(1, count):
        PyThread_release_lock(crew.hands[i].called)
    if crew.task != NULL:
        work(crew, 0)
    for i in range(1, count):
        PyThread_acquire_lock(crew.hands[i].finished, WAIT_LOCK)


cdef void share_out(Crew* crew, Task task, void* context, int parts) noexcept nogil:
    """Run the task for each part, and return when all are done."""
    cdef int part
    while crew.started < min(crew.size, parts):
        if start_hand(crew):
            crew.started += 1
        else:  # The system has no more threads to give.
            crew.size = crew.started
    if crew.started == 1:
        for part in range(parts):
            task(context, part, 0)
    else:
        crew.task, crew.context, crew.parts, crew.taken = task, context, parts, 0
        call_hands(crew, min(crew.started, parts))


cdef void share_out_once(Crew* crew, Task task, void* context, int parts) noexcept nogil:
    """For a new crew, which is then dismissed. That spares waking its threads again just to end them."""
    crew.is_last = True
    share_out(crew, task, context, parts)
    free_crew(crew)


cdef void dismiss(Crew* crew) noexcept nogil:
    crew.task, crew.is_last = NULL, True
    call_hands(crew, crew.started)
    free_crew(crew)


cdef void free_crew(Crew* crew) noexcept nogil:
    cdef int i
    for i in range(1, crew.started):
        free_locks(&crew.hands[i])
    free_lock(crew.counter)
    crew.started, crew.counter, crew.is_last = 1, NULL, False
