"""What transport and ERP systems call our columns, the likeliest name first."""


def _names(text: str) -> tuple[str, ...]:
    return tuple(name.strip() for name in text.split(","))


# Names that can mean little else, and are matched without asking.
SURE = {
    "ready_at": _names(
        "ready date, date ready, ready time, ready on, ready, ready datetime, cargo ready date, "
        "available at, available date, available time, material availability date, order date, "
        "date ordered, ordered at, order datetime, date, bestelldatum, auftragsdatum, datum, date "
        "de commande, date commande, fecha de pedido, fecha pedido, fecha, data ordine"
    ),
    "origin": _names(
        "ship from, origin name, origin code, origin id, origin site, origin location, origin "
        "port, origin city, ship from city, ship from location, from, from location, from city, "
        "shipping point, origine, origen, herkunft, versandort, abgangsort, ladeort"
    ),
    "destination": _names(
        "ship to, dest, destination name, destination code, destination id, destination site, "
        "destination location, destination port, ship to location, ship to party, ship to name, "
        "destination city, dest city, ship to city, deliver to, to, to location, to city, "
        "destino, destinazione, ziel, zielort, bestimmungsort, empfangsort, bestemming"
    ),
    "weight": _names(
        "gross weight, weight gross, total weight, total gross weight, shipment weight, order "
        "weight, gross wt, gross kg, gross kgs, gross lb, gross lbs, wt, wgt, kg, kgs, lb, lbs, "
        "bruttogewicht, gewicht, poids brut, poids, peso bruto, peso lordo, peso, brgew, 重量"
    ),
    "volume": _names("total volume, gross volume, cbm, m3, cube, volumen"),
    "quantity": _names(
        "pallets, pallet count, no of pallets, number of pallets, qty, paletten, palettes"
    ),
    "weight_unit": _names("weight uom, wt uom, wt unit, unit of weight, gewichtseinheit, gewei"),
    "volume_unit": _names("volume uom, vol uom, unit of volume, volumeneinheit, voleh"),
    "order_id": _names("order no, order number, order nr, order num, order, auftragsnummer"),
    "supplier": _names("supplier code, supplier id, supplier name"),
    "load_id": _names("load no, load number"),
}

# Names that usually mean this. `groupage init` proposes them, for the user to check.
LIKELY = {
    "ready_at": _names(
        "earliest pickup, earliest ship date, earliest arrival time, release date, pickup date, "
        "requested ship date, planned ship date, planned goods issue date, booking date, created "
        "at, created on, creation date, created date, created date time, created, document date, "
        "po date, early pickup date, mbdat, erdat, 受注日, ship date, "
        "shipment date, shipping date, scheduled delivery date, delivery date, lieferdatum"
    ),
    "origin": _names(
        "source, plant, plant code, warehouse, warehouse code, dc, depot, site, manufacturing "
        "site, shipper, shipper name, shipper city, pickup city, pickup location, origin zip, "
        "facility, werk, werks, vstel, von, source location, source location gid, invent "
        "location id, entrepot, 出荷元, 発地, supplier, supplier code, vendor, location"
    ),
    "destination": _names(
        "consignee, consignee name, consignee city, delivery city, shipping city, delivery "
        "location, delivery name, destination zip, dest zip, ship to zip, receiver, recipient, "
        "customer, customer name, customer code, "
        "customer id, store, city, destination country, country, warenempfanger, empfanger, "
        "kunde, kunnr, nach, destinataire, client, cliente, 納品先, 配送先, 届け先, 着地"
    ),
    "weight": _names(
        "actual weight, billed weight, net weight, net wt, mass, unit weight, weight per unit, "
        "ntgew"
    ),
    "volume": _names("vol, cubic feet, cuft, volum"),
    "quantity": _names(
        "handling units, number of items, pieces, units, unit quantity, order qty, order "
        "quantity, line item quantity, cartons, packages, menge, quantite, cantidad"
    ),
    "order_id": _names(
        "sales order, sales order no, sales document, so no, so number, order ref, order "
        "reference, delivery no, delivery number, po no, po number, purchase order, vbeln, "
        "auftrag, lieferung, no commande, n commande, commande, pedido, item ident, sales id, "
        "order release gid, document number, 受注番号"
    ),
    "supplier": _names(
        "vendor, vendor name, vendor id, vendor code, lieferant, fournisseur, lifnr"
    ),
    "service_class": _names("service level, service, priority, service type"),
    "item_type": _names("commodity, product group, product family, goods type, danger type"),
    "due_at": _names(
        "latest ship date, ship by, ship by date, latest pickup, deadline, latest arrival time, "
        "late pickup date, due date"
    ),
    "load_id": _names(
        "load, truck id, id truck, trip id, trip no, shipment id, shipment no, shipment number, "
        "tknum"
    ),
    "shipped_at": _names(
        "actual ship date, date shipped, shipped date, shipped on, ship date, dispatch date, "
        "goods issue date"
    ),
    "freight_cost": _names(
        "freight, freight charge, freight charges, freight amount, shipping cost, transport cost, "
        "frachtkosten"
    ),
    "status": _names("order status, line status, sales status"),
}

# A status that cancels an order. "Cancellation requested" and "not cancelled" do not.
CANCELLED = (
    r"(?i)^\W*(?:order\W+|\d+\W+)?(?:cancel+(?:ed|ad[oa]|at[oa]|ation)?|canc|cxl|cncl|void(?:ed)?"
    r"|deleted|annul+(?:ed|[ée]e?|at[oa]|iert)|anulad[oa]|storn(?:o|iert)|geannuleerd"
    r"|キャンセル|取消)"
    r"(?:\W*$|\W+(?:by|par|durch|por)\b|\s*[-:(])"
)

# Failing those, a header with one of these words will do, if its values are of the right kind.
TELLING_WORDS = {
    "ready_at": "",
    "destination": r"\b(dest|ship ?to\b|consignee|deliver(y)? to\b|empf|ziel|livraison|unload)",
    "origin": r"\b(orig|ship ?from\b|shipper|plant|warehouse|depot|pick ?up|lager|versand)",
    "weight": r"weight|gewicht|\b(wt|wgt|poids|peso|kgs?|lbs?)\b",
    "volume": r"volum|\b(m3|cbm|cu ?ft)\b",
    "quantity": r"pallet|palett",
}
