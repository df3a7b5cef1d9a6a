/* The MPI calls that ROSS models use. There is only one rank, so a collective call just copies its
 * input. */
#ifndef KNEEWARP_ROSS_MPI_H
#define KNEEWARP_ROSS_MPI_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef int MPI_Comm, MPI_Op;
typedef size_t MPI_Datatype; /* A datatype is represented by its size in bytes. */

enum {
    MPI_SUCCESS
};
enum {
    MPI_COMM_NULL,
    MPI_COMM_WORLD,
    MPI_COMM_SELF
};
enum {
    MPI_SUM,
    MPI_PROD,
    MPI_MIN,
    MPI_MAX,
    MPI_LAND,
    MPI_LOR,
    MPI_BAND,
    MPI_BOR,
    MPI_BXOR
};

extern MPI_Comm MPI_COMM_ROSS;

#define MPI_IN_PLACE NULL
#define MPI_BYTE sizeof(char)
#define MPI_CHAR sizeof(char)
#define MPI_UNSIGNED_CHAR sizeof(char)
#define MPI_C_BOOL sizeof(char)
#define MPI_SHORT sizeof(short)
#define MPI_UNSIGNED_SHORT sizeof(short)
#define MPI_INT sizeof(int)
#define MPI_UNSIGNED sizeof(int)
#define MPI_LONG sizeof(long)
#define MPI_UNSIGNED_LONG sizeof(long)
#define MPI_LONG_LONG sizeof(long long)
#define MPI_LONG_LONG_INT sizeof(long long)
#define MPI_UNSIGNED_LONG_LONG sizeof(long long)
#define MPI_INT32_T sizeof(int32_t)
#define MPI_UINT32_T sizeof(int32_t)
#define MPI_INT64_T sizeof(int64_t)
#define MPI_UINT64_T sizeof(int64_t)
#define MPI_FLOAT sizeof(float)
#define MPI_DOUBLE sizeof(double)
#define MPI_LONG_DOUBLE sizeof(long double)
#define MPI_TYPE_TW_STIME MPI_DOUBLE

int MPI_Init(int *argc, char ***argv);
int MPI_Initialized(int *flag);
int MPI_Finalize(void);
int MPI_Abort(MPI_Comm comm, int code);
double MPI_Wtime(void);

int MPI_Comm_rank(MPI_Comm comm, int *rank);
int MPI_Comm_size(MPI_Comm comm, int *size);
int MPI_Comm_split(MPI_Comm comm, int colour, int key, MPI_Comm *part);

int MPI_Barrier(MPI_Comm comm);
int MPI_Bcast(void *data, int count, MPI_Datatype type, int root, MPI_Comm comm);
int MPI_Reduce(const void *from, void *into, int count, MPI_Datatype type, MPI_Op op, int root,
               MPI_Comm comm);
int MPI_Allreduce(const void *from, void *into, int count, MPI_Datatype type, MPI_Op op,
                  MPI_Comm comm);
int MPI_Gather(const void *from, int count, MPI_Datatype type, void *into, int into_count,
               MPI_Datatype into_type, int root, MPI_Comm comm);
int MPI_Allgather(const void *from, int count, MPI_Datatype type, void *into, int into_count,
                  MPI_Datatype into_type, MPI_Comm comm);

#ifdef __cplusplus
}
#endif

#endif
