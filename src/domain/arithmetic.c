/*
 * arithmetic.c
 *		Which operations each family has, and those on numbers.
 */
#include "postgres.h"

#include <math.h>

#include "catalog/pg_namespace.h"
#include "catalog/pg_operator.h"
#include "catalog/pg_type.h"
#include "common/int.h"
#include "miscadmin.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/datum.h"
#include "utils/lsyscache.h"
#include "utils/numeric.h"
#include "utils/syscache.h"

#include "compat.h"
#include "domain/families.h"

const char *const srt_operation_names[] = {
	[SRT_OP_ADD] = "+",	   [SRT_OP_SUBTRACT] = "-", [SRT_OP_MULTIPLY] = "*",
	[SRT_OP_NEGATE] = "-", [SRT_OP_ABS] = "abs",
};

bool
srt_int_apply(const SrtOperator *op, const SrtValue *left,
			  const SrtValue *right, SrtValue *result)
{
	switch (op->operation)
	{
		case SRT_OP_ADD:
			return !pg_add_s64_overflow(left->i, right->i, &result->i);
		case SRT_OP_SUBTRACT:
			return !pg_sub_s64_overflow(left->i, right->i, &result->i);
		case SRT_OP_MULTIPLY:
			return !pg_mul_s64_overflow(left->i, right->i, &result->i);
		default:
			return !pg_mul_s64_overflow(
				left->i,
				op->operation == SRT_OP_NEGATE || left->i < 0 ? -1 : 1,
				&result->i);
	}
}

/* As in SQL, only infinite operands may give an infinite result. */
static bool
float_apply(const SrtOperator *op, const SrtValue *left, const SrtValue *right,
			SrtValue *result)
{
	double a = left->f;
	double b = right->f;

	switch (op->operation)
	{
		case SRT_OP_ADD:
			result->f = a + b;
			break;
		case SRT_OP_SUBTRACT:
			result->f = a - b;
			break;
		case SRT_OP_MULTIPLY:
			result->f = a * b;
			if (result->f == 0.0 && a != 0.0 && b != 0.0)
				return false;
			break;
		case SRT_OP_NEGATE:
			result->f = -a;
			break;
		case SRT_OP_ABS:
			result->f = fabs(a);
			break;
	}
	return !isinf(result->f) || isinf(a) || isinf(b);
}

bool
srt_numeric_apply(const SrtOperator *op, const SrtValue *left,
				  const SrtValue *right, SrtValue *result)
{
	Numeric a = DatumGetNumeric(left->d);
	Numeric b = DatumGetNumeric(right->d);
	Numeric number;
	bool overflow = false;

	if (op->operation == SRT_OP_ADD)
		number = numeric_add_opt_error(a, b, &overflow);
	else if (op->operation == SRT_OP_SUBTRACT)
		number = numeric_sub_opt_error(a, b, &overflow);
	else if (op->operation == SRT_OP_MULTIPLY)
		number = numeric_mul_opt_error(a, b, &overflow);
	else
		number = DatumGetNumeric(DirectFunctionCall1(
			op->operation == SRT_OP_ABS ? numeric_abs : numeric_uminus,
			left->d));
	if (overflow)
		return false;
	srt_use_allowance(op->domain, VARSIZE(number));
	result->d = NumericGetDatum(number);
	return true;
}

static Datum
operand_datum(SrtType type, const SrtValue *value)
{
	if (type == SRT_INTERVAL)
		return srt_interval_to_datum(value);
	return type == SRT_INT ? Int64GetDatum(value->i) : value->d;
}

static bool
own_apply(const SrtOperator *op, const SrtValue *left, const SrtValue *right,
		  SrtValue *result)
{
	Datum datum = FunctionCall2Coll(op->function, op->domain->collation,
									operand_datum(op->left, left),
									operand_datum(op->right, right));
	bool isnull = result->isnull;

	if (op->result == SRT_INTERVAL)
		*result = srt_interval_from_datum(datum);
	else if (op->result == SRT_INT)
		result->i = DatumGetInt64(datum);
	else if (op->domain->typlen == -1)
		result->d = PointerGetDatum(PG_DETOAST_DATUM_PACKED(datum));
	else
		result->d = datum;
	result->isnull = isnull;
	if (srt_points_to_memory(op->domain, op->result, result))
		srt_use_allowance(op->domain,
						  datumGetSize(result->d, false, op->domain->typlen));
	return true;
}

/* Few types have a minus sign or abs() of their own, so both use 0 - x. */
static bool
own_apply_unary(const SrtOperator *op, const SrtValue *left,
				const SrtValue *right pg_attribute_unused(), SrtValue *result)
{
	if (op->operation == SRT_OP_ABS &&
		srt_compare(op->domain, SRT_OTHER, left, op->domain->zero) >= 0)
	{
		result->d = left->d;
		return true;
	}
	return own_apply(op, op->domain->zero, left, result);
}

/*
 * A type's own operators are those in its own schema.  The search_path plays
 * no part, so nobody can slip in another.
 */
static Oid
own_function(const SrtDomain *domain, SrtOperation operation, SrtType left,
			 SrtType right)
{
	Oid schema = GetSysCacheOid1(TYPEOID, Anum_pg_type_typnamespace,
								 ObjectIdGetDatum(domain->base));

	return GetSysCacheOid4(OPERNAMENSP, Anum_pg_operator_oprcode,
						   CStringGetDatum(srt_operation_names[operation]),
						   ObjectIdGetDatum(srt_type_oid(domain, left)),
						   ObjectIdGetDatum(srt_type_oid(domain, right)),
						   ObjectIdGetDatum(schema));
}

static bool
find_own(SrtOperator *op)
{
	SrtDomain *domain = op->domain;
	bool unary = srt_operation_is_unary(op->operation);
	Oid function = own_function(
		domain, unary ? SRT_OP_SUBTRACT : op->operation, op->left, op->right);
	Oid returned;
	SrtValue zero;

	if (!OidIsValid(function) || get_func_retset(function) ||
		func_volatile(function) != PROVOLATILE_IMMUTABLE)
		return false;
	returned = get_func_rettype(function);
	if (returned == domain->base)
		op->result = SRT_OTHER;
	else if (!unary && (returned == INT8OID || returned == INTERVALOID))
		op->result = returned == INT8OID ? SRT_INT : SRT_INTERVAL;
	else
		return false;
	if (unary && !srt_zero(domain, SRT_OTHER, &zero))
		return false;

	if (srt_function_aclcheck(function, GetUserId()) != ACLCHECK_OK)
		aclcheck_error(ACLCHECK_NO_PRIV, OBJECT_FUNCTION,
					   get_func_name(function));
	op->function = MemoryContextAlloc(domain->mcxt, sizeof(FmgrInfo));
	fmgr_info_cxt(function, op->function, domain->mcxt);
	op->apply = unary ? own_apply_unary : own_apply;
	return true;
}

static bool
is_timestamp(SrtType type)
{
	return type == SRT_TIMESTAMP || type == SRT_TIMESTAMPTZ;
}

/* For operands of one type. */
static SrtOperatorFn
find_alike(SrtOperator *op)
{
	SrtType type = op->left;

	op->result = type;
	if (srt_type_is_number(type))
		return type == SRT_INT	 ? srt_int_apply :
			   type == SRT_FLOAT ? float_apply :
								   srt_numeric_apply;
	if (op->operation == SRT_OP_MULTIPLY)
		return NULL;
	if (type == SRT_INTERVAL)
		return srt_interval_apply;
	if (srt_type_is_array(type))
		return srt_array_apply;
	if (op->operation != SRT_OP_SUBTRACT)
		return NULL;
	op->result = type == SRT_DATE ? SRT_INT : SRT_INTERVAL;
	return type == SRT_DATE ? srt_date_apply : srt_timestamp_difference;
}

/* For a value of type "main" that is shifted or scaled by one of type "by". */
static SrtOperatorFn
find_mixed(SrtOperator *op, SrtType main, SrtType by)
{
	op->result = main;
	if (op->operation == SRT_OP_MULTIPLY)
	{
		if (by == SRT_INT && main == SRT_INTERVAL)
			return srt_interval_apply;
		return by == SRT_INT && srt_type_is_array(main) ? srt_array_apply :
														  NULL;
	}
	if (by == SRT_INT && main == SRT_DATE)
		return srt_date_apply;
	return by == SRT_INTERVAL && is_timestamp(main) ? srt_timestamp_shift :
													  NULL;
}

static bool
find_builtin(SrtOperator *op)
{
	if (op->left == op->right)
		op->apply = find_alike(op);
	else
	{
		op->apply = find_mixed(op, op->left, op->right);
		if (op->apply == NULL && op->operation != SRT_OP_SUBTRACT)
			op->apply = find_mixed(op, op->right, op->left);
	}
	return op->apply != NULL;
}

const SrtOperator *
srt_operator(SrtDomain *domain, SrtOperation operation, SrtType left,
			 SrtType right)
{
	SrtOperator *op = domain->operators;

	while (op != NULL && (op->operation != operation || op->left != left ||
						  op->right != right))
		op = op->next;
	if (op == NULL)
	{
		SrtOperator found = {.operation = operation,
							 .left = left,
							 .right = right,
							 .domain = domain};

		if (!(left == SRT_OTHER || right == SRT_OTHER ? find_own(&found) :
														find_builtin(&found)))
			found.apply = NULL;
		op = MemoryContextAlloc(domain->mcxt, sizeof(SrtOperator));
		*op = found;
		op->next = domain->operators;
		domain->operators = op;
	}
	return op->apply != NULL ? op : NULL;
}

/* A type that can be summed is taken to spell its zero "0". */
static bool
find_own_zero(SrtDomain *domain)
{
	const SrtOperator *add =
		srt_operator(domain, SRT_OP_ADD, SRT_OTHER, SRT_OTHER);
	SrtValue zero;

	if (add == NULL || add->result != SRT_OTHER)
		return false;
	zero = srt_value_read(domain, SRT_OTHER, "0");
	srt_value_keep(domain, SRT_OTHER, &zero, domain->mcxt);
	domain->zero = MemoryContextAlloc(domain->mcxt, sizeof(SrtValue));
	*domain->zero = zero;
	return true;
}

bool
srt_zero(SrtDomain *domain, SrtType type, SrtValue *zero)
{
	*zero = (SrtValue){0};
	if (type == SRT_NUMERIC)
		zero->d = NumericGetDatum(int64_to_numeric(0));
	else if (srt_type_is_array(type))
		zero->d = PointerGetDatum(construct_empty_array(
			type == SRT_INT_ARRAY ? INT8OID : NUMERICOID));
	else if (type == SRT_OTHER)
	{
		if (domain->zero == NULL && !find_own_zero(domain))
			return false;
		*zero = *domain->zero;
	}
	return type != SRT_DATE && !is_timestamp(type);
}

void
srt_report_overflow(SrtDomain *domain, Oid typid, int64 row)
{
	const char *wider = NULL;

	domain->overflowed = true;
	if (typid == INT2OID || typid == INT4OID)
		wider = "bigint";
	else if (typid == INT2ARRAYOID || typid == INT4ARRAYOID)
		wider = "bigint[]";
	else if (typid == INT8ARRAYOID)
		wider = "numeric[]";
	else if (typid == FLOAT4OID)
		wider = "double precision";
	else if (domain->type == SRT_INT || domain->type == SRT_FLOAT)
		wider = "numeric";

	ereport(ERROR,
			(errcode(ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE),
			 row > 0 ? errmsg("result is out of range for type %s at row %lld",
							  format_type_be(typid), (long long) row) :
					   errmsg("constant is out of range for type %s",
							  format_type_be(typid)),
			 wider ? errhint("Cast the value to %s.", wider) : 0));
}
