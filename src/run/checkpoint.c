/*
 * checkpoint.c
 *		From where a runner stands to a definition that starts there, and back.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "run/runner.h"

SrtDef *
srt_checkpoint(const SrtRunner *runner)
{
	const SrtProgram *program = runner->program;
	SrtDef *def = palloc(sizeof(SrtDef));
	int64 bytes = 0;

	*def = *program->def;
	if (def->domain == NULL || srt_type_is_array(program->domain->type))
		def->domain = srt_domain_name(program->domain, runner->width);
	def->seed = (int64) runner->random;
	def->starts = NIL;
	for (int run = 0; run < runner->nruns; run++)
	{
		const SrtConfig *config = srt_runner_run(runner, run);
		SrtStart *start = palloc0(sizeof(SrtStart));

		CHECK_FOR_INTERRUPTS();
		start->state = config->state;
		for (int reg = 0; reg < program->machine->nregisters; reg++)
		{
			SrtLiteral literal = srt_value_literal(
				program->domain, program->machine->register_types[reg],
				&config->registers[reg]);

			start->assignments =
				lappend(start->assignments,
						srt_assignment(reg, srt_expr_literal(literal.kind,
															 literal.text)));

			/* The printer would find this too, but after far more work. */
			bytes +=
				strlen("x = ") + strlen(literal.text ? literal.text : "null");
			srt_check_limit("bytes of text", bytes, SRT_MAX_TEXT);
		}
		def->starts = lappend(def->starts, start);
	}
	return def;
}

/* The text of a definition without the lines that a checkpoint fills in. */
static char *
print_rules(const SrtDef *def)
{
	SrtDef rules = *def;

	rules.domain = NULL;
	rules.starts = NIL;
	rules.seed = 0;
	return srt_print(&rules);
}

SrtRunner *
srt_resume(SrtProgram *program, const SrtDef *checkpoint)
{
	if (program->rules_text == NULL)
		program->rules_text =
			MemoryContextStrdup(program->mcxt, print_rules(program->def));
	if (strcmp(program->rules_text, print_rules(checkpoint)) != 0)
		return NULL;
	return srt_runner_at_start(
		program, srt_machine_restarted(program->machine, checkpoint));
}
