"""Create-or-update for suppliers, customers and agreements."""

from usage.formats.errors import Refusal
from usage.formats.records import AgreementRecord, CustomerRecord, SupplierRecord
from usage.importing.context import Context
from usage.models import Customer, CustomerAgreement, ServiceSupplier


def store_customers(context: Context) -> None:
    _store_suppliers(context)
    if context.options.customer is None:
        _store_named_customers(context)
        _store_agreements(context)
        return
    context.customer = _given_customer(context.options.customer.strip())
    named = (record.id for batch in context.spool.records(CustomerRecord) for record in batch)
    if any(mrid != context.customer.mrid for mrid in named):
        context.report.warn("--customer was given, so the customers in the file were passed over")


def only_supplier() -> ServiceSupplier | None:
    """The supplier of a new customer whose file names none."""
    suppliers = list(ServiceSupplier.objects.all()[:2])
    return suppliers[0] if len(suppliers) == 1 else None


def _given_customer(mrid: str) -> Customer:
    if Customer.objects.filter(mrid=mrid, sandbox=True).exists():
        raise Refusal(f"customer {mrid} is in a developer's sandbox; name another")
    return Customer.objects.get_or_create(mrid=mrid, defaults={"supplier": only_supplier()})[0]


def _store_suppliers(context: Context) -> None:
    for batch in context.spool.records(SupplierRecord):
        for record in batch:
            if not record.id:
                context.supplier_ids[record.ref] = None
                continue
            given = {"kind": record.kind, "name": record.name}
            supplier, _ = ServiceSupplier.objects.get_or_create(mrid=record.id)
            if changes := {k: v for k, v in given.items() if v not in (None, getattr(supplier, k))}:
                ServiceSupplier.objects.filter(pk=supplier.pk).update(**changes)
            context.supplier_ids[record.ref] = supplier.pk


def _store_named_customers(context: Context) -> None:
    for batch in context.spool.records(CustomerRecord):
        suppliers = {r.id: context.supplier_ids.get(r.supplier_ref or "") for r in batch}
        Customer.objects.bulk_create(
            [Customer(mrid=mrid, supplier_id=supplier) for mrid, supplier in suppliers.items()],
            ignore_conflicts=True,
        )
        customers = Customer.objects.in_bulk(suppliers, field_name="mrid")
        moved = [c for c in customers.values() if suppliers[c.mrid] not in (None, c.supplier_id)]
        for customer in moved:
            customer.supplier_id = suppliers[customer.mrid]
        Customer.objects.bulk_update(moved, ["supplier"])
        context.spool.remember(CustomerRecord, {r.ref: (customers[r.id].pk,) for r in batch})


def _store_agreements(context: Context) -> None:
    for batch in context.spool.records(AgreementRecord):
        keys = {
            r.ref: (context.spool.recall(CustomerRecord, r.customer_ref)[0], r.id) for r in batch
        }
        CustomerAgreement.objects.bulk_create(
            [CustomerAgreement(customer_id=c, mrid=mrid) for c, mrid in sorted(set(keys.values()))],
            ignore_conflicts=True,
        )
        rows = CustomerAgreement.objects.filter(customer_id__in={c for c, _ in keys.values()})
        found = {(c, mrid): pk for pk, c, mrid in rows.values_list("pk", "customer_id", "mrid")}
        ids = {ref: (found[key], key[0]) for ref, key in keys.items()}
        context.spool.remember(AgreementRecord, ids)  # Its own ID, and its customer's.
