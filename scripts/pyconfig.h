
/* check-platforms appends this to Linux's pyconfig.h, so that Python's headers compile for other systems. */
#ifndef __linux__
#undef HAVE_ALLOCA_H
#undef HAVE_CRYPT_H
#undef HAVE_ENDIAN_H
#undef HAVE_SYS_RANDOM_H
#endif

#ifdef _WIN32
#define MS_WINDOWS
#define MS_WIN32
#define MS_WIN64
#define NT_THREADS
#undef HAVE_DLFCN_H
#undef HAVE_FORK
#undef HAVE_PTHREAD_H
#undef HAVE_SYS_SELECT_H
#undef ALIGNOF_LONG
#define ALIGNOF_LONG 4
#undef SIZEOF_LONG
#define SIZEOF_LONG 4
#undef SIZEOF_WCHAR_T
#define SIZEOF_WCHAR_T 2
#endif

#ifndef __x86_64__
#undef HAVE_GCC_ASM_FOR_X64
#undef HAVE_GCC_ASM_FOR_X87
#endif
