/*
 * solve.h
 *		Finds round numbers that satisfy linear constraints.
 */
#ifndef SRT_SOLVE_H
#define SRT_SOLVE_H

#include "check/store.h"

typedef struct SrtSystem
{
	int nvariables;
	int nconstraints;
	SrtConstraint *constraints; /* none has SRT_GT without SRT_LT */

	/* Values are multiples of one of these, the first if they can be. */
	int ngrids;
	const SrtFraction *grids;
	bool dense;	   /* are there numbers off the last grid? */
	bool interior; /* keep off the bounds, where that can be done */
} SrtSystem;

typedef enum SrtSolution
{
	SRT_SOLVED,
	SRT_OFF_GRID, /* there is a solution, but none was found on a grid */
	SRT_UNSOLVED
} SrtSolution;

/*
 * Fills values[1] and on.  The earlier a variable, the nearer it is to zero.
 * Allocates in the current memory context as well as in scratch memory.
 */
extern SrtSolution srt_solve(SrtWork *work, const SrtSystem *system,
							 SrtFraction *values);

#endif /* SRT_SOLVE_H */
