/*
 * classic.h
 *		Is a definition within the paper's own syntax?
 */
#ifndef SRT_CLASSIC_H
#define SRT_CLASSIC_H

#include "lang/tree.h"

/*
 * NULL if it is classic.  Otherwise a whole sentence that names the first
 * declaration or rule that is not, and says why.
 */
extern char *srt_why_not_classic(const SrtDef *def);

#define srt_def_is_classic(def) (srt_why_not_classic(def) == NULL)

#endif /* SRT_CLASSIC_H */
