/* The parts of ROSS that Kneewarp lacks. Using one of them gives a compile error that names it. */
#ifndef KNEEWARP_ROSS_MISSING_H
#define KNEEWARP_ROSS_MISSING_H

#define KW_ROSS_PRAGMA(text) _Pragma(#text)
#define KW_ROSS_QUOTE(text) #text
#define KW_ROSS_ERROR(message) KW_ROSS_PRAGMA(GCC error message)
#define KW_ROSS_LACKS(name) KW_ROSS_ERROR(KW_ROSS_QUOTE(Kneewarp does not support name)) name

/* These are ROSS's GVT hooks. */
#define g_tw_gvt_hook KW_ROSS_LACKS(g_tw_gvt_hook)
#define tw_trigger_gvt_hook_at KW_ROSS_LACKS(tw_trigger_gvt_hook_at)
#define tw_trigger_gvt_hook_every KW_ROSS_LACKS(tw_trigger_gvt_hook_every)
#define tw_trigger_gvt_hook_now KW_ROSS_LACKS(tw_trigger_gvt_hook_now)
#define tw_trigger_gvt_hook_when_model_calls KW_ROSS_LACKS(tw_trigger_gvt_hook_when_model_calls)

/* These belong to RIO, ROSS's library for checkpoints. */
#define io_lptype KW_ROSS_LACKS(io_lptype)
#define io_init KW_ROSS_LACKS(io_init)
#define io_register_model_version KW_ROSS_LACKS(io_register_model_version)
#define io_load_checkpoint KW_ROSS_LACKS(io_load_checkpoint)
#define io_store_checkpoint KW_ROSS_LACKS(io_store_checkpoint)

/* These are internals of ROSS's engine. */
#define tw_event_sig KW_ROSS_LACKS(tw_event_sig)
#define tw_now_sig KW_ROSS_LACKS(tw_now_sig)
#define tw_statistics KW_ROSS_LACKS(tw_statistics)
#define tw_get_stats KW_ROSS_LACKS(tw_get_stats)
#define g_tw_csv KW_ROSS_LACKS(g_tw_csv)
#define tw_opt_print KW_ROSS_LACKS(tw_opt_print)

/* These are timers and memory buffers, which today's ROSS lacks too. */
#define tw_timer_init KW_ROSS_LACKS(tw_timer_init)
#define tw_timer_reset KW_ROSS_LACKS(tw_timer_reset)
#define tw_timer_cancel KW_ROSS_LACKS(tw_timer_cancel)
#define tw_memory KW_ROSS_LACKS(tw_memory)
#define tw_memory_init KW_ROSS_LACKS(tw_memory_init)
#define tw_kp_memory_init KW_ROSS_LACKS(tw_kp_memory_init)

#endif
