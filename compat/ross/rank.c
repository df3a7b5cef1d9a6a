/* The MPI and ROSS calls that concern ranks. Here there is always exactly one rank. */
#include "compat/ross/call.h"
#include "compat/ross/fatal.h"

MPI_Comm MPI_COMM_ROSS = MPI_COMM_WORLD;

// NOLINTBEGIN(readability-non-const-parameter): the signature is MPI's
int MPI_Init(int *argc, char ***argv)
{
    (void)argc, (void)argv;
    return MPI_SUCCESS;
}
// NOLINTEND(readability-non-const-parameter)

int MPI_Initialized(int *flag)
{
    *flag = 1;
    return MPI_SUCCESS;
}

int MPI_Finalize(void)
{
    return MPI_SUCCESS;
}

int MPI_Abort(MPI_Comm comm, int code)
{
    (void)comm;
    kw_ross_raise("the model called MPI_Abort with code %d", code);
    return MPI_SUCCESS;
}

double MPI_Wtime(void)
{
    return 1e-9 * (double)tw_clock_read();
}

int MPI_Comm_rank(MPI_Comm comm, int *rank)
{
    (void)comm;
    *rank = 0;
    return MPI_SUCCESS;
}

int MPI_Comm_size(MPI_Comm comm, int *size)
{
    (void)comm;
    *size = 1;
    return MPI_SUCCESS;
}

int MPI_Comm_split(MPI_Comm comm, int colour, int key, MPI_Comm *part)
{
    (void)colour, (void)key;
    *part = comm;
    return MPI_SUCCESS;
}

int MPI_Barrier(MPI_Comm comm)
{
    (void)comm;
    return MPI_SUCCESS;
}

static int copy(const char *call, const void *from, void *into, int count, MPI_Datatype type,
                int root)
{
    if (root != 0 || count < 0)
        kw_ross_die(CODE_ERROR, "%s was given root %d and count %d, but the only rank is 0", call,
                    root, count);
    if (from != MPI_IN_PLACE && count > 0)
        memmove(into, from, (size_t)count * type);
    return MPI_SUCCESS;
}

int MPI_Bcast(void *data, int count, MPI_Datatype type, int root, MPI_Comm comm)
{
    (void)comm;
    return copy(__func__, MPI_IN_PLACE, data, count, type, root);
}

int MPI_Reduce(const void *from, void *into, int count, MPI_Datatype type, MPI_Op op, int root,
               MPI_Comm comm)
{
    (void)op, (void)comm;
    return copy(__func__, from, into, count, type, root);
}

int MPI_Allreduce(const void *from, void *into, int count, MPI_Datatype type, MPI_Op op,
                  MPI_Comm comm)
{
    return MPI_Reduce(from, into, count, type, op, 0, comm);
}

int MPI_Gather(const void *from, int count, MPI_Datatype type, void *into, int into_count,
               MPI_Datatype into_type, int root, MPI_Comm comm)
{
    (void)into_count, (void)into_type, (void)comm;
    return copy(__func__, from, into, count, type, root);
}

int MPI_Allgather(const void *from, int count, MPI_Datatype type, void *into, int into_count,
                  MPI_Datatype into_type, MPI_Comm comm)
{
    return MPI_Gather(from, count, type, into, into_count, into_type, 0, comm);
}

unsigned tw_nnodes(void)
{
    return 1;
}

int tw_ismaster(void)
{
    return 1;
}

tw_pe *tw_getpe(tw_peid id)
{
    (void)id;
    return g_tw_pe;
}

tw_pe *tw_pe_next(const tw_pe *last)
{
    return last ? NULL : g_tw_pe;
}

void tw_comm_set(MPI_Comm comm)
{
    MPI_COMM_ROSS = comm;
}

void tw_net_barrier(void)
{
    MPI_Barrier(MPI_COMM_ROSS);
}

void tw_net_abort(void)
{
    MPI_Abort(MPI_COMM_ROSS, 1);
}
