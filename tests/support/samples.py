"""One small clean file for each format."""

import json
from pathlib import Path

_POINTS = [("007", 5.7245, 45.1885, True, 0), ("Café", 5.7248, 45.1885, False, 3)]

SAMPLES = {
    "node table": "id,x,y,z,gateway,backlog\n"
    "007,0,0,1.5,yes,0\nCafé,-20.5,3,2,no,3\nb,30,4.25,2,no,2\n",
    "link table": "source,destination,gain\nCafé,007,-55.5\nb,Café,-60.25\n007,b,-80\n",
    "gain matrix": "id,007,Café,b\n007,,-55.5,-80\nCafé,-56,,-60.25\nb,-81,-61,\n",
    "k7 trace": '{"location": "x", "channels": [11, 12]}\n'
    "datetime,src,dst,channel,mean_rssi,pdr,tx_count\n"
    "t0,Café,007,11,-60.5,1.0,100\nt0,Café,007,12.0,-62.5,1.0,100\nt0,b,Café,11,-65,1.0,100\n",
    "TOSSIM gain file": "gain Café 007 -55.5\ngain\tb  Café\t-60.25 # far\nnoise b -105.0 4.0\n",
    "GeoJSON": json.dumps(
        {
            "type": "FeatureCollection",
            "features": [
                {
                    "type": "Feature",
                    "geometry": {"type": "Point", "coordinates": [-lon, lat]},
                    "properties": {"name": name, "gateway": gateway, "backlog": backlog},
                }
                for name, lon, lat, gateway, backlog in _POINTS
            ],
        },
        ensure_ascii=False,
        indent=1,
    ),
    "instance file": """{
 "format": "meshslot-instance/1", "sir_db": 3.5, "rate_table": [[-70, 1]],
 "nodes": [
  {"id": "007", "gateway": true},
  {"id": "Café", "backlog": 3}
 ],
 "gain_db": [[null, -55.5], [-60.25, null]]
}
""",
}

_FILES = Path(__file__).parents[1] / "data" / "files"
# These and the files of the field, where they are text.
EVERY_TEXT = SAMPLES | {
    path.name: path.read_text("utf-8")
    for path in sorted(_FILES.rglob("*.*"))
    if path.suffix not in (".npy", ".mat", ".xlsx") and path.name != "code-page.csv"
}
