/*
 * progress.h
 *	  Shows long work to other connections, and as notices.
 */
#ifndef MDCLEAN_PROGRESS_H
#define MDCLEAN_PROGRESS_H

typedef enum Phase
{
	PHASE_READING,
	PHASE_JOINING,
	PHASE_VOTING,
	PHASE_RETURNING,
	PHASE_WRITING,
	PHASE_SEARCHING,
	PHASE_PROFILING,
	PHASE_PAIRING,
	PHASE_COMPARING,
	PHASE_LEARNING,
	PHASE_CLUSTERING
} Phase;

/* The report is withdrawn when the current memory context goes, on an error too. */
extern void progress_begin(void);

/* A total of 0 is unknown. */
extern void progress_phase(Phase phase, double total);
extern void progress_advance(double amount);

#endif
