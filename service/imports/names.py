"""Other names for our columns and for the kinds of asset, most trusted first, separated by `|`.

Letter case, width, spaces and punctuation do not matter. A name is left out if it often means something else:
`period` may be peak or mean, and `WDIR` is the wind's direction more often than the waves'.
"""

ASSET_ID = (
    "asset|asset ref|asset reference|asset number|asset no|asset code|structure id|structure no|facility id|"
    "施設ID|施設番号|施設コード|資産ID|資産番号|構造物ID|構造物番号|管理番号"
)
NOTES = "note|comments|comment|remarks|remark|備考|メモ|摘要|注記|所見|コメント"

ASSETS = {
    "asset_id": ASSET_ID + "|id|ref|reference|整理番号|番号|structure number|struct id|struc id|str id|defence id|"
    "defense id|segment id|feature id|unique id|uid|osm id|global id",
    "name": "asset name|structure name|施設名|施設名称|名称|名前|構造物名|資産名|asset description|defence name|"
    "segment name",
    "kind": "asset kind",
    "asset_type": "structure type|種別|種類|施設種別|施設種類|施設の種類|構造形式|施設区分|工種|asset sub type|"
    "sub type|struc type|struct type|str type|defence type|defense type|primary type|feature type|"
    "type of structure|man made",
    "material": "materials|construction material|primary material|main material|structure material|material type|"
    "construction type|construction|const|材質|材料|構造|主材料",
    "area": "ward|district|locality|management unit|management area|zone|region|suburb|town|municipality|"
    "local authority|地区|地区名|地区海岸|地区海岸名|海岸名|区域|市町村|市町村名",
    "defence_line": "defense line|frontage|防護ライン|防護線",
    "grade": "condition grade|condition|current condition|overall condition|condition rating|condition score|"
    "asset condition|primary condition|inspection rating|cond|rating|劣化度|健全度|変状ランク|性能低下度|判定|判定結果",
    "inspected_on": "last inspected|last inspection date|last inspection|date last inspected|date of last inspection|"
    "inspection date|date inspected|date of inspection|inspected|condition date|last survey date|survey date|insp date|"
    "last insp|最終点検日|最新点検日|前回点検日|点検日|点検年月日|点検実施日|調査日|調査年月日",
    "inspector": "inspected by|surveyor|点検者|点検員|調査者",
    "latitude": "lat|緯度",
    "longitude": "lon|long|lng|経度",
    "geometry": "wkt|geom|the geom|wkt geom",
    "easting": "eastings|x|東距|nztm e|nztm x|mga e|x coord",
    "northing": "northings|y|北距|nztm n|nztm y|mga n|y coord",
    "length_m": "asset length|延長|施設延長|長さ|structure length",
    "built_year": "built|construction year|year of construction|year constructed|constructed|date built|"
    "建設年|建設年度|建設年次|竣工年|竣工年度|完成年|完成年度|築造年|設置年|yr constructed|yr built|"
    "build year|construction date|date constructed|year installed|install year|install date|installation date|"
    "construction end year|start date",
    "owner": "asset owner|管理者|所有者",
    "notes": NOTES + "|description",
    "wave_station": "buoy|station|波浪観測点|波浪観測所|波浪観測地点|観測点|観測所",
    "level_station": "tide station|tide gauge|潮位観測点|潮位観測所|検潮所",
    "facing_deg": "orientation|海岸の向き|法線方向",
    "wave_angle_deg": "入射角",
    "design_tide_m": "design tide level|design water level|設計潮位|設計高潮位|計画高潮位",
    "bed_level_m": "toe level|seabed level|地盤高|海底高|海底地盤高|前面地盤高",
    "bed_slope": "seabed slope|foreshore slope|海底勾配",
    "crest_level_m": "crest|crest elevation|天端高|天端高さ|天端標高|crest rl|crest elev|top of wall level",
    "front_slope_cot": "法勾配|のり勾配|法面勾配|表法勾配",
    "width_m": "幅|堤体幅|堤幅",
    "allowed_overtopping_l_s_m": "allowable overtopping|許容越波流量|許容越波量",
    "damage_overtopping_l_s_m": "damage overtopping|damaging overtopping|被災限界越波流量|被災限界越波量",
    "footing_width_m": "footing width|footing projection|フーチング幅|フーチング長|フーチング張出し長",
    "base_level_m": "底面高|設置高",
    "mound_level_m": "マウンド高|マウンド天端高",
    "berm_width_m": "マウンド肩幅|前肩幅",
    "block_covered": "消波ブロック被覆|消波工被覆",
    "friction": "摩擦係数",
    "cohesion_cov": "cov of cohesion|粘着力の変動係数",
    "tan_phi_cov": "cov of tan phi|tanφの変動係数",
    "unit": "armor unit|unit type|ブロック種類|被覆材",
    "unit_mass_t": "unit weight|ブロック質量|ブロック重量|質量",
    "density_t_m3": "密度",
    "allowed_retreat_m": "allowable retreat|許容後退量",
    "beach_slope": "前浜勾配|浜勾配",
    "sand_size_mm": "d50|grain size|粒径|中央粒径",
    "closure_depth_m": "depth of closure|移動限界水深",
    "grade_scale": "評価基準|判定基準",
    "mean_life_years": "平均寿命|耐用年数",
    "inspection_interval_years": "点検間隔",
    "replacement_cost": "replacement value|更新費|更新費用|再調達価格|再建設費|current replacement cost|crc",
    "replacement_cost_per_m": "replacement cost per m|cost per m|cost per metre|price per m|price per metre|更新単価",
    "failure_loss_per_m": "loss per m|loss per metre|被害単価",
    "failure_loss": "被害額|損失額|想定被害額",
    "inspection_cost": "点検費|点検費用",
    "repair_cost": "補修費|補修費用|修繕費",
    "upgrade_cost": "改良費|改良費用",
    "currency": "通貨",
    "discount_rate": "割引率",
}
DEFAULTS = ASSETS | {"target_probability": "target"}
GRADED = r"condition[ _]+(?:[0-9(]|grade [0-9]).*"
ASSET_KINDS = {
    "seawall": "seawalls|wall|revetment|dike|dyke|sea dike|embankment|bulkhead|護岸|堤防|海岸堤防|防潮堤|胸壁|海岸護岸",
    "caisson": "caissons|caisson breakwater|composite breakwater|vertical breakwater|breakwater|"
    "ケーソン|ケーソン式防波堤|ケーソン防波堤|ケーソン堤|混成堤|直立堤|防波堤",
    "armour": "armor|armour mound|armor mound|rubble mound|rubble mound breakwater|rock armour|"
    "消波工|消波ブロック|消波堤|離岸堤|傾斜堤|捨石堤|被覆工",
    "beach": "beaches|砂浜|海浜|養浜",
    "other": "その他",
}

_ELEMENT = "component|member|部位|部材"
_SPAN = "span no|span number|スパン|スパン番号|スパンno"
INSPECTIONS = {
    "asset_id": ASSET_ID + "|id",
    "inspected_on": "inspection date|date inspected|date of inspection|inspected|survey date|last inspection date|"
    "点検日|点検年月日|点検実施日|調査日|調査年月日|date|日付|年月日",
    "grade": "condition grade|condition|rating|condition rating|"
    "劣化度|健全度|変状ランク|性能低下度|判定|評価|ランク|等級|判定結果",
    "element": _ELEMENT + "|点検部位",
    "span": _SPAN,
    "inspector": "inspected by|surveyor|点検者|点検員|調査者|担当者",
    "notes": NOTES,
}
REPAIRS = {
    "asset_id": ASSET_ID + "|id",
    "completed_on": "completion date|date completed|completed|repair date|repaired on|"
    "完了日|完成日|竣工日|補修日|補修完了日|修繕日|工事完了日|実施日|date|日付|年月日",
    "action": "work|works|repair|repair type|工法|対策|補修内容|工事内容|内容|工種",
    "element": _ELEMENT + "|element repaired|補修部位|補修箇所",
    "span": _SPAN,
    "grade_after": "grade after repair|condition after|condition after repair|post repair grade|new grade|"
    "補修後劣化度|補修後の劣化度|補修後健全度|補修後の健全度|補修後の判定",
    "cost": "repair cost|amount|費用|工事費|補修費|補修費用|金額|事業費",
    "added_width_m": "width added|nourishment width|fill width|beach width added|養浜幅|拡幅量|浜幅増加量|汀線前進量",
    "notes": NOTES,
}

TIME = (
    "datetime|date and time|timestamp|time stamp|valid time|observed at|日時|観測日時|年月日時|年月日時分|測定日時|"
    "time|time of day|時刻|観測時刻|時間"
)
TIME_PARTS = {
    "date": "dates|survey date|日付|年月日|観測日|測量日|調査日|測量年月日",
    "year": "yyyy|yy|yr|年",
    "month": "mm|mo|mon|月",
    "day": "dd|dy|日",
    "hour": "hh|hr|時",
    "minute": "min|mn|分",
}
STATION = "station id|station name|site|site name|観測点|観測所|観測地点|地点"
WAVES = {
    "hs_m": "hsig|hm0|hmo|h1/3|h13|significant wave height|significant height|sig wave height|wvht|swh|vhm0|"
    "sea surface wave significant height|wave hs|有義波高|有義波波高|wave height|波高|height",
    "tp_s": "tpeak|tp1|peak period|peak wave period|wave peak period|dominant wave period|dominant period|dpd|"
    "dominant wpd|pp1d|vtpk|wave tp|ピーク周期",
    "tz_s": "tm02|t02|zero up crossing period|zero crossing period|zero upcrossing wave period|mp2|vtm02|apd|"
    "average wpd|ゼロクロス周期|平均周期|平均波周期",
    "t13_s": "t1/3|tsig|ts|significant wave period|significant period|有義波周期|有義周期",
    "direction_deg": "wave direction|mean wave direction|mean direction|mwd|vmdr|dir|wave dir|peak direction|"
    "peak wave direction|dirp|dp|dir tp|dir tp true|pkdir|wave dp|dm|mean wave dir|"
    "波向|波向き|平均波向|主波向",
}
LEVELS = {
    "level_m": "water level|sea level|tide level|tide|tide height|sea surface height|ssh|zos|wl|verified|"
    "潮位|水位|実測潮位|height",
}
TRANSECT = "transect id|transect name|profile|profile id|測線|測線名|測線番号|測線ID"
TRANSECTS = {
    "asset_id": ASSET_ID + "|beach",
    "transect": TRANSECT + "|name|id|名称",
    "land_longitude": "land lon|陸側経度",
    "land_latitude": "land lat|陸側緯度",
    "sea_longitude": "sea lon|海側経度|沖側経度",
    "sea_latitude": "sea lat|海側緯度|沖側緯度",
    "land_easting": "land x",
    "land_northing": "land y",
    "sea_easting": "sea x",
    "sea_northing": "sea y",
    "geometry": ASSETS["geometry"],
    "beach_slope": "slope|beach face slope|前浜勾配|勾配",
    "allowed_retreat_m": ASSETS["allowed_retreat_m"],
}
SHORELINES = {
    "asset_id": ASSET_ID + "|beach",
    "transect": TRANSECT,
    "position_m": "shoreline position|shoreline|cross shore distance|cross distance|chainage|distance|"
    "汀線位置|汀線距離|汀線|位置",
}
# Columns that stand beside the transects in satellite shoreline tables.
NOT_TRANSECTS = (
    "index|id|no|row|satname|satellite|sensor|mission|source|geoaccuracy|cloud cover|tide|tide level|tide levels|"
    "filename|slope|beach slope|mndwi threshold|mean|average|total|平均|" + NOTES
)
