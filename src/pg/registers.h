/*
 * registers.h
 *		Registers as a jsonb object.
 */
#ifndef SRT_REGISTERS_H
#define SRT_REGISTERS_H

#include "run/program.h"

/* "width" is that of array values, or 0 if it is not known. */
extern Datum srt_registers_to_jsonb(const SrtProgram *program,
									const SrtConfig *config, int width);

/* The same for a start line, with no domain to say what its literals mean. */
extern Datum srt_start_to_jsonb(const SrtDef *def, const SrtStart *start);

#endif /* SRT_REGISTERS_H */
