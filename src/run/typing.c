/*
 * typing.c
 *		Works out the type of each expression, and folds constants.
 *
 * Types flow upwards from the leaves, with two exceptions.  NULL has whatever
 * type it meets; and outside the families of numbers so has a bare 0, or a
 * register that begins as one.  In a money domain, say,
 *
 *		register total = 0, n = 0; set total = total + value, n = n + 1
 *
 * makes "total" money and "n" a bigint.  An expression made only of such
 * leaves is "open".  Building one with the hint OPEN gives NULL, and whoever
 * meets it builds it again with the type that it should have.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "datatype/timestamp.h"
#include "miscadmin.h"

#include "run/typing.h"

#define OPEN ((SrtType) (SRT_OTHER + 1))

static SrtTerm *build(SrtTyper *typer, SrtExpr *expr, SrtType hint);

SrtTerm *
srt_new_term(SrtTermKind kind, SrtType type, int nargs)
{
	SrtTerm *term = palloc0(sizeof(SrtTerm) + nargs * sizeof(SrtTerm *));

	term->kind = kind;
	term->type = type;
	term->nargs = nargs;
	term->args = (SrtTerm **) (term + 1);
	return term;
}

static SrtTerm *
new_constant(SrtType type, SrtValue value)
{
	SrtTerm *term = srt_new_term(SRT_TERM_CONSTANT, type, 0);

	term->constant = value;
	return term;
}

static const char *
name_of(const SrtTyper *typer, SrtType type)
{
	return srt_type_name(typer->machine->domain, type);
}

srt_noreturn static void
mismatch(const SrtTyper *typer, const SrtExpr *expr, const char *message)
{
	const SrtDomain *domain = typer->machine->domain;

	ereport(
		ERROR,
		(errcode(ERRCODE_DATATYPE_MISMATCH), errmsg_internal("%s", message),
		 errdetail("The definition has %s, and the value is of type %s.",
				   srt_print_expr(typer->machine->def, expr),
				   name_of(typer, domain->type)),
		 srt_type_is_number(domain->type) ?
			 errhint("Cast the value to timestamptz, or write a number in "
					 "place of the interval.") :
			 errhint("A bare number is a bigint here. Write a value of the "
					 "domain in single quotes and a span of time as "
					 "interval '...', or cast the value to numeric.")));
}

SrtValue
srt_term_constant(SrtDomain *domain, const SrtTerm *term)
{
	SrtValue result;

	check_stack_depth();
	if (term->kind == SRT_TERM_CONSTANT)
		return term->constant;

	result = srt_term_constant(domain, term->args[0]);
	if (term->kind == SRT_TERM_OPERATOR)
	{
		SrtValue right = term->nargs > 1 ?
							 srt_term_constant(domain, term->args[1]) :
							 result;

		result.isnull |= right.isnull;
		if (!result.isnull &&
			!term->op->apply(term->op, &result, &right, &result))
			srt_report_overflow(domain, srt_type_oid(domain, term->type), 0);
		return result;
	}
	for (int i = 1; i < term->nargs; i++)
	{
		SrtValue next = srt_term_constant(domain, term->args[i]);

		if (result.isnull)
			result = next;
		else if (!next.isnull && term->kind != SRT_TERM_COALESCE)
		{
			int order = srt_compare(domain, term->type, &next, &result);

			if (term->kind == SRT_TERM_GREATEST ? order > 0 : order < 0)
				result = next;
		}
	}
	return result;
}

static SrtTerm *
folded(const SrtTyper *typer, SrtTerm *term)
{
	SrtDomain *domain = typer->machine->domain;

	if (domain->type == SRT_OTHER)
		return term;
	for (int i = 0; i < term->nargs; i++)
		if (term->args[i]->kind != SRT_TERM_CONSTANT)
			return term;
	return new_constant(term->type, srt_term_constant(domain, term));
}

/* The type that an open leaf takes. */
static SrtType
zero_type(const SrtTyper *typer, SrtType hint)
{
	SrtValue zero;

	return srt_zero(typer->machine->domain, hint, &zero) ? hint : SRT_INT;
}

static SrtTerm *
build_string(SrtTyper *typer, const SrtExpr *expr, const char *text)
{
	SrtMachine *machine = typer->machine;
	SrtType type = machine->domain->type;
	SrtValue value = srt_value_read(machine->domain, type, text);

	if (srt_type_is_array(type))
	{
		if (machine->width != 0 && machine->width != srt_array_width(&value))
			ereport(
				ERROR,
				(errcode(ERRCODE_DATATYPE_MISMATCH),
				 errmsg("array %s does not have %d elements, as the "
						"domain's values do",
						srt_print_expr(machine->def, expr), machine->width)));
		machine->width = srt_array_width(&value);
	}
	return new_constant(type, value);
}

static SrtTerm *
build_interval(const SrtTyper *typer, const SrtExpr *expr, const char *text)
{
	SrtDomain *domain = typer->machine->domain;
	SrtValue span = srt_value_read(domain, SRT_INTERVAL, text);

	if (srt_type_is_number(domain->type))
		mismatch(typer, expr,
				 psprintf("an interval does not suit values of type %s",
						  name_of(typer, domain->type)));
	if (domain->type != SRT_DATE)
		return new_constant(SRT_INTERVAL, span);

	/* Dates differ by a number of days, so that is what a span of them is. */
	if (span.i % USECS_PER_DAY != 0)
		ereport(
			ERROR,
			(errcode(ERRCODE_DATATYPE_MISMATCH),
			 errmsg("interval '%s' does not suit values of type date", text),
			 errdetail("It is not a whole number of days."),
			 errhint("Cast the value to timestamp.")));
	return new_constant(SRT_INT,
						(SrtValue){.i = span.days + span.i / USECS_PER_DAY});
}

static SrtTerm *
build_literal(SrtTyper *typer, const SrtExpr *expr, const SrtLiteral *literal,
			  SrtType hint)
{
	SrtDomain *domain = typer->machine->domain;
	SrtType type = srt_type_is_number(domain->type) ? domain->type : hint;
	SrtValue value = {.isnull = true};

	if (literal->kind == SRT_LITERAL_STRING)
		return build_string(typer, expr, literal->text);
	if (literal->kind == SRT_LITERAL_INTERVAL)
		return build_interval(typer, expr, literal->text);
	if (literal->kind == SRT_LITERAL_NULL)
		return type == OPEN ? NULL : new_constant(type, value);

	if (!srt_type_is_number(domain->type))
	{
		if (!srt_literal_is_zero(literal))
			type = SRT_INT;
		else if (hint == OPEN)
		{
			typer->open_zeros++;
			return NULL;
		}
		else
		{
			type = zero_type(typer, hint);
			srt_zero(domain, type, &value);
			return new_constant(type, value);
		}
	}
	return new_constant(type, srt_number_read(domain, type, literal->text));
}

static SrtTerm *
build_const(SrtTyper *typer, const SrtExpr *expr, SrtType hint)
{
	const SrtLiteral *literal =
		&srt_def_const(typer->machine->def, expr->index)->literal;
	SrtTerm **known = &typer->consts[expr->index];

	/* A long constant may be used very often. */
	if (*known == NULL)
		*known = build_literal(typer, expr, literal, OPEN);
	if (*known != NULL || hint == OPEN)
		return *known;
	return build_literal(typer, expr, literal, hint);
}

/* The register that stands for all that must share a type with this one. */
static int
representative(const SrtTyper *typer, int reg)
{
	while (typer->same_as[reg] != reg)
		reg = typer->same_as[reg];
	return reg;
}

static void
settle_register(SrtTyper *typer, int reg, SrtType type)
{
	SrtMachine *machine = typer->machine;
	int root = representative(typer, reg);

	for (int i = 0; i < machine->nregisters; i++)
		if (typer->same_as[i] >= 0 && representative(typer, i) == root)
			machine->register_types[i] = type;
	for (int i = 0; i < machine->nregisters; i++)
		if (machine->register_types[i] != OPEN)
			typer->same_as[i] = -1;
}

static SrtTerm *
build_register(SrtTyper *typer, int reg, SrtType hint)
{
	SrtTerm *term;

	if (typer->same_as[reg] >= 0)
	{
		if (hint == OPEN)
		{
			typer->open_registers++;
			typer->open_zeros++;
			return NULL;
		}
		settle_register(typer, reg, zero_type(typer, hint));
	}
	term = srt_new_term(SRT_TERM_REGISTER, typer->machine->register_types[reg],
						0);
	term->index = reg;
	return term;
}

typedef struct Joining
{
	SrtTyper *typer;
	int root; /* of the set so far, or -1 */
} Joining;

/* Notes that the open registers visited will all have one type. */
static bool
join_register(SrtExpr *expr, void *context)
{
	Joining *joining = context;

	if (expr->kind == SRT_EXPR_REGISTER &&
		joining->typer->same_as[expr->index] >= 0)
	{
		int root = representative(joining->typer, expr->index);

		if (joining->root < 0)
			joining->root = root;
		joining->typer->same_as[root] = joining->root;
	}
	return false;
}

/* With its own type if it has one, and else with the given one. */
static SrtTerm *
build_closed(SrtTyper *typer, SrtExpr *expr, SrtType otherwise)
{
	SrtTerm *term = build(typer, expr, OPEN);

	return term != NULL ? term : build(typer, expr, otherwise);
}

static SrtTerm *
apply(SrtTyper *typer, const SrtExpr *expr, SrtOperation operation,
	  SrtTerm *left, SrtTerm *right)
{
	const SrtOperator *op = srt_operator(typer->machine->domain, operation,
										 left->type, right->type);
	bool unary = srt_operation_is_unary(operation);
	SrtTerm *term;

	if (op == NULL)
		mismatch(typer, expr,
				 psprintf("there is no operation %s%s%s %s",
						  unary ? "" : name_of(typer, left->type),
						  unary ? "" : " ", srt_operation_names[operation],
						  name_of(typer, right->type)));
	term = srt_new_term(SRT_TERM_OPERATOR, op->result, unary ? 1 : 2);
	term->op = op;
	term->args[0] = left;
	term->args[term->nargs - 1] = right;
	return folded(typer, term);
}

static SrtTerm *
build_sum(SrtTyper *typer, SrtExpr *expr, SrtOperation operation, SrtType hint)
{
	SrtTerm *args[2];
	bool has_zero[2];

	for (int i = 0; i < 2; i++)
	{
		int zeros = typer->open_zeros;

		args[i] = build(typer, srt_arg(expr, i), hint);
		has_zero[i] = typer->open_zeros != zeros;
	}
	if (args[0] == NULL && args[1] == NULL)
		return NULL;

	/* An open side takes the first type with which the sum makes sense. */
	for (int i = 0; i < 2; i++)
	{
		if (args[i] == NULL)
		{
			SrtType other = args[1 - i]->type;
			SrtType types[] = {other, SRT_INTERVAL, SRT_INT};
			SrtType *type = types;

			while (*type != SRT_INT &&
				   (srt_operator(typer->machine->domain, operation,
								 i == 0 ? *type : other,
								 i == 0 ? other : *type) == NULL ||
					(has_zero[i] && zero_type(typer, *type) != *type)))
				type++;
			args[i] = build(typer, srt_arg(expr, i), *type);
		}
	}
	return apply(typer, expr, operation, args[0], args[1]);
}

/* The number that an expression is, by name or written out; or NULL. */
static const SrtLiteral *
number_of(const SrtTyper *typer, const SrtExpr *expr)
{
	const SrtLiteral *literal =
		expr->kind == SRT_EXPR_CONST ?
			&srt_def_const(typer->machine->def, expr->index)->literal :
			&expr->literal;

	return literal->kind == SRT_LITERAL_NUMBER ? literal : NULL;
}

/* A product is open only if a register or a 0 is scaled by an integer. */
static SrtTerm *
build_product(SrtTyper *typer, SrtExpr *expr, SrtType hint)
{
	int scaled = srt_expr_is_constant(srt_arg(expr, 1)) ? 0 : 1;
	SrtTerm *args[2];
	int registers = typer->open_registers;
	const SrtLiteral *left = number_of(typer, srt_arg(expr, 0));
	const SrtLiteral *right = number_of(typer, srt_arg(expr, 1));

	if (left != NULL && right != NULL &&
		!srt_type_is_number(typer->machine->domain->type))
	{
		if (srt_literal_is_zero(left))
			return build_literal(typer, expr, left, hint);
		if (srt_literal_is_zero(right))
			return build_literal(typer, expr, right, hint);
	}
	args[1 - scaled] = build_closed(typer, srt_arg(expr, 1 - scaled), SRT_INT);
	args[scaled] = build(typer, srt_arg(expr, scaled), hint);
	if (args[scaled] == NULL)
	{
		if (args[1 - scaled]->type == SRT_INT &&
			typer->open_registers != registers)
			return NULL;
		args[scaled] = build(typer, srt_arg(expr, scaled), SRT_INT);
	}
	return apply(typer, expr, SRT_OP_MULTIPLY, args[0], args[1]);
}

/* Arguments that must all have one type.  NULL if they are all open. */
static SrtTerm *
build_alike(SrtTyper *typer, SrtTermKind kind, SrtExpr *expr, SrtType hint)
{
	SrtTerm *term = srt_new_term(kind, OPEN, list_length(expr->args));

	for (int i = 0; i < term->nargs; i++)
	{
		term->args[i] = build(typer, srt_arg(expr, i), hint);
		if (term->type == OPEN && term->args[i] != NULL)
			term->type = term->args[i]->type;
	}
	if (term->type == OPEN)
		return NULL;
	for (int i = 0; i < term->nargs; i++)
	{
		if (term->args[i] == NULL)
			term->args[i] = build(typer, srt_arg(expr, i), term->type);
		if (term->args[i]->type != term->type)
			mismatch(typer, expr,
					 psprintf("cannot compare %s with %s",
							  name_of(typer, term->type),
							  name_of(typer, term->args[i]->type)));
	}
	return term;
}

static SrtTerm *
build(SrtTyper *typer, SrtExpr *expr, SrtType hint)
{
	SrtTerm *term;

	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	switch (expr->kind)
	{
		case SRT_EXPR_VALUE:
			return srt_new_term(SRT_TERM_VALUE, typer->machine->domain->type,
								0);
		case SRT_EXPR_REGISTER:
			return build_register(typer, expr->index, hint);
		case SRT_EXPR_CONST:
			return build_const(typer, expr, hint);
		case SRT_EXPR_LITERAL:
			return build_literal(typer, expr, &expr->literal, hint);
		case SRT_EXPR_NEGATE:
		case SRT_EXPR_ABS:
			term = build(typer, srt_arg(expr, 0), hint);
			if (term == NULL)
				return NULL;
			return apply(typer, expr,
						 expr->kind == SRT_EXPR_ABS ? SRT_OP_ABS :
													  SRT_OP_NEGATE,
						 term, term);
		case SRT_EXPR_ADD:
			return build_sum(typer, expr, SRT_OP_ADD, hint);
		case SRT_EXPR_SUBTRACT:
			return build_sum(typer, expr, SRT_OP_SUBTRACT, hint);
		case SRT_EXPR_MULTIPLY:
			return build_product(typer, expr, hint);
		case SRT_EXPR_GREATEST:
			term = build_alike(typer, SRT_TERM_GREATEST, expr, hint);
			break;
		case SRT_EXPR_LEAST:
			term = build_alike(typer, SRT_TERM_LEAST, expr, hint);
			break;
		case SRT_EXPR_COALESCE:
			term = build_alike(typer, SRT_TERM_COALESCE, expr, hint);
			break;
		default:
			elog(ERROR, "guard in place of an expression");
	}
	return term != NULL ? folded(typer, term) : NULL;
}

SrtTerm *
srt_type_operands(SrtTyper *typer, SrtExpr *test)
{
	int registers = typer->open_registers;
	SrtTerm *term = build_alike(typer, SRT_TERM_IS_NULL, test, OPEN);
	Joining joining = {typer, -1};

	if (term != NULL)
		return term;
	if (typer->open_registers == registers)
		return build_alike(typer, SRT_TERM_IS_NULL, test, SRT_INT);
	srt_expr_visit(test, join_register, &joining);
	return NULL;
}

SrtTerm *
srt_type_assigned(SrtTyper *typer, int reg, SrtExpr *expr)
{
	SrtMachine *machine = typer->machine;
	SrtTerm *term;

	if (typer->same_as[reg] >= 0)
	{
		Joining joining = {typer, representative(typer, reg)};

		term = build(typer, expr, OPEN);
		if (term == NULL)
			srt_expr_visit(expr, join_register, &joining);
		else if (typer->same_as[reg] >= 0)
			settle_register(typer, reg, zero_type(typer, term->type));
		return NULL;
	}

	if (expr == NULL)
		return new_constant(machine->register_types[reg],
							(SrtValue){.isnull = true});
	term = build_closed(typer, expr, machine->register_types[reg]);
	if (term->type != machine->register_types[reg])
		mismatch(typer, expr,
				 psprintf("cannot store %s in register \"%s\" of type %s",
						  name_of(typer, term->type),
						  srt_def_register(machine->def, reg)->name,
						  name_of(typer, machine->register_types[reg])));
	return term;
}

SrtTerm *
srt_type_emitted(SrtTyper *typer, SrtExpr *expr)
{
	SrtType type = typer->machine->domain->type;
	SrtTerm *term = build_closed(typer, expr, type);

	if (term->type != type)
		mismatch(typer, expr,
				 psprintf("cannot emit %s where values are of type %s",
						  name_of(typer, term->type), name_of(typer, type)));
	return term;
}

void
srt_typer_init(SrtTyper *typer, SrtMachine *machine)
{
	*typer = (SrtTyper){
		.machine = machine,
		.consts =
			palloc0(list_length(machine->def->consts) * sizeof(SrtTerm *)),
		.same_as = palloc(machine->nregisters * sizeof(int)),
	};
	memset(typer->same_as, -1, machine->nregisters * sizeof(int));
}

bool
srt_type_registers(SrtTyper *typer)
{
	SrtMachine *machine = typer->machine;
	bool any_open = false;

	for (int reg = 0; reg < machine->nregisters; reg++)
	{
		SrtExpr *initial = srt_def_register(machine->def, reg)->initial;
		int zeros = typer->open_zeros;
		SrtTerm *term = initial != NULL ? build(typer, initial, OPEN) : NULL;

		if (term != NULL)
			machine->register_types[reg] = term->type;
		else if (typer->open_zeros == zeros)
			machine->register_types[reg] = machine->domain->type;
		else
		{
			machine->register_types[reg] = OPEN;
			typer->same_as[reg] = reg;
			any_open = true;
		}
	}
	return any_open;
}

void
srt_close_registers(SrtTyper *typer)
{
	for (int reg = 0; reg < typer->machine->nregisters; reg++)
		if (typer->same_as[reg] >= 0)
			settle_register(typer, reg, SRT_INT);
}
