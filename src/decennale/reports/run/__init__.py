"""The report and the workbook of a run: one module for each part, which `page` puts in order.

A part takes the stored ``run`` and ``say``, the `Wording` of the report's language. Its ``blocks``
go in the summary or the detail, its ``annex`` at the end, and its ``sheets`` in the workbook. A run
of an earlier version lacks some tables: the part then returns what it can, and never raises.
"""
