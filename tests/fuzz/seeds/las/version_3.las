~Version
VERS. 3.0 :
DLM. COMMA :
~Well
STRT.FT 100 :
NULL. -999.25 :
~Log_Definition
DEPT. : depth
DT . US/F :
DT. : sonic (us/m) {F}
DTS.USEC/F :
RHOB.GM/C3 :
LITH. : rock {S}
~Log_Data[1] | Log_Definition
100,100,,200,2.2,"sand, shaly"
110,100,,200,2.2,shale
120,,300,200,2.2,shale
~Log_Data[2] | Log_Definition
120,90,,180,2.4,lime
130,90,,180,2.4,lime
~Tops_Data
A,100
