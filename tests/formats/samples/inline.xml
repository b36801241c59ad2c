<pers><title>Mme</title> <name>Hélène Roy</name></pers> vit à <loc>Orléans</loc> .
Elle aime <loc>Nîmes</loc> .
