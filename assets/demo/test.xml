The <func.ind><kind>minister</kind></func.ind> flew to <loc.adm.town><name>Geneva</name></loc.adm.town>. <pers.ind><title>Mrs.</title> <name.last>Lang</name.last></pers.ind> stayed behind.
<pers.ind><name.first>Nicolas</name.first> <name.last>Perrin</name.last></pers.ind> a quitté <loc.adm.town><name>Lyon</name></loc.adm.town> le <time.date.abs><day>3</day> <month>mars</month> <year>1921</year></time.date.abs> sans laisser d'adresse.
Après un séjour en <loc.adm.nat><name>Algérie</name></loc.adm.nat>, <pers.ind><name.first>Maurice</name.first> <name.last>Teyssier</name.last></pers.ind> s'établit à <loc.adm.town><name>Sète</name></loc.adm.town> comme <func.ind><kind>photographe</kind></func.ind>.
Rendez-vous <time.date.abs><week>samedi</week> <day>14</day> <month>septembre</month></time.date.abs> devant la gare.
Le siège de la <org.ent><kind>société</kind> <name>Cordier</name></org.ent> se trouve <loc.add.phys><address-number>16</address-number> <kind>boulevard</kind> <name>Haussmann</name></loc.add.phys>.
<pers.ind><title>M.</title> <name.first>Jacques</name.first> <name.last>Poirier</name.last></pers.ind>, <func.ind><kind>ambassadeur</kind> de <loc.adm.nat><name>France</name></loc.adm.nat></func.ind>, a quitté <loc.adm.town><name>Rome</name></loc.adm.town>.
Speech by <pers.ind><title>Mr.</title> <name.first>Arthur</name.first> <name.last>Kemp</name.last></pers.ind>, <func.ind><kind>mayor</kind> of <loc.adm.town><name>Plymouth</name></loc.adm.town></func.ind>
<pers.ind><title>M.</title> <name.first>André</name.first> <name.last>Morel</name.last></pers.ind>, <func.ind><kind>sénateur</kind></func.ind>, conteste ces chiffres. Il demande une enquête.
Personne ne sait d'où vient ce bruit.
<pers.ind><name.first>Victor</name.first> <name.last>Hugo</name.last></pers.ind> est né à <loc.adm.town><name>Besançon</name></loc.adm.town> le <time.date.abs><day>26</day> <month>février</month> <year>1802</year></time.date.abs>.
Wanted, an experienced <func.ind><kind>cook</kind></func.ind> for a small hotel
Is the ferry to <loc.adm.town><name>Belfast</name></loc.adm.town> running on <time.date.abs><week>Wednesday</week></time.date.abs>?
Le <org.ent><kind>théâtre</kind> <name>Molière</name></org.ent> affiche complet jusqu'à <time.date.abs><week>dimanche</week></time.date.abs>.
<pers.ind><title>Mme</title> <name.first>Agnès</name.first> <name.last>Rey</name.last></pers.ind>, <func.ind><kind>présidente</kind> de l'<org.ent><kind>association</kind> <name>Passerelle</name></org.ent></func.ind>, lance un appel.
<loc.adm.nat><name>Canada</name></loc.adm.nat> shipped <amount><val>9,000</val> <unit>tons</unit> of <object>wheat</object></amount> to <loc.adm.nat><name>Egypt</name></loc.adm.nat> in <time.date.abs><year>1956</year></time.date.abs>.
<pers.ind><title>Mr.</title> <name.first>Thomas</name.first> <name.last>Whitaker</name.last></pers.ind>, <func.ind><kind>mayor</kind> of <loc.adm.town><name>Leeds</name></loc.adm.town></func.ind>, opened the new library.
<pers.ind><name.first>Olivia</name.first> <name.last>Hart</name.last></pers.ind>, <func.ind><kind>mayor</kind> of <loc.adm.town><name>Oxford</name></loc.adm.town></func.ind>, and <pers.ind><name.first>Ben</name.first> <name.last>Lowe</name.last></pers.ind>, <func.ind><kind>mayor</kind> of <loc.adm.town><name>Bath</name></loc.adm.town></func.ind>, signed the letter.
Livraison gratuite en <loc.adm.nat><name>France</name></loc.adm.nat> et au <loc.adm.nat><name>Luxembourg</name></loc.adm.nat> dès <amount><val>60</val> <unit>euros</unit></amount> d'achat
<pers.ind><name.first>Kenji</name.first> <name.last>Mori</name.last></pers.ind>, <func.ind><kind>president</kind> of <org.ent><name>Hoshino</name> <kind>Motors</kind></org.ent></func.ind>, apologised to customers.
Entre la <loc.adm.nat><name>France</name></loc.adm.nat> et l'<loc.adm.nat><name>Espagne</name></loc.adm.nat>, les négociations piétinent.
L'<org.adm><kind>hôpital</kind> de <loc.adm.town><name>Bayonne</name></loc.adm.town></org.adm> compte <amount><val>310</val> <object>lits</object></amount>.
<pers.ind><name.first>Sophie</name.first> <name.last>Garnier</name.last></pers.ind> devient <func.ind><kind>directrice</kind> <qualifier>générale</qualifier> du <org.ent><kind>groupe</kind> <name>Altaïr</name></org.ent></func.ind>.
Turn left at the church and follow the signs.
<pers.ind><title>Miss</title> <name.last>Garland</name.last></pers.ind>, <func.ind><kind>dressmaker</kind></func.ind>, <loc.add.phys><address-number>33</address-number> <name>Park</name> <kind>Road</kind></loc.add.phys>
Our readers write from as far away as <loc.adm.town><name>Nairobi</name></loc.adm.town>.
Née à <loc.adm.town><name>Brest</name></loc.adm.town>, <pers.ind><name.first>Yvonne</name.first> <name.last>Kerbrat</name.last></pers.ind> vit au <loc.adm.nat><name>Canada</name></loc.adm.nat> depuis <amount><val>vingt</val> <unit>ans</unit></amount>.
<pers.ind><title>Lady</title> <name.first>Anne</name.first> <name.last>Beresford</name.last></pers.ind> travelled to <loc.adm.nat><name>Morocco</name></loc.adm.nat> with her <func.ind><kind>secretary</kind></func.ind>.
The <func.ind><kind>governor</kind> of the <org.ent><name>Meridian</name> <kind>Bank</kind></org.ent></func.ind> warned of higher prices.
<org.adm><name>Congress</name></org.adm> is unlikely to act before <time.date.abs><month>November</month></time.date.abs>.
Le <org.adm><kind>gouvernement</kind> du <loc.adm.nat><name>Mexique</name></loc.adm.nat></org.adm> dément toute négociation.
<pers.ind><title>Mr.</title> <name.first>George</name.first> <name.last>Pritchard</name.last></pers.ind>, <func.ind><kind>sheriff</kind> of <loc.adm.town><name>Nottingham</name></loc.adm.town></func.ind>, read the proclamation.
The will names <pers.ind><name.first>Robert</name.first> <name.last>Finch</name.last></pers.ind>, <func.ind><kind>solicitor</kind></func.ind>, of <loc.add.phys><address-number>2</address-number> <name>Castle</name> <kind>Street</kind></loc.add.phys>.
Le vent a tourné. Les bateaux sont rentrés au port.
Le musée restera fermé le <time.date.abs><day>25</day> <month>décembre</month></time.date.abs>.
Weight: <amount><val>3</val> <unit>kilograms</unit></amount>
The tank holds <amount><val>400</val> <unit>gallons</unit> of <object>water</object></amount>.
De <time.date.abs><year>1890</year></time.date.abs> à <time.date.abs><year>1904</year></time.date.abs>, <pers.ind><name.last>Berthier</name.last></pers.ind> fut <func.ind><kind>maire</kind> de <loc.adm.town><name>Moulins</name></loc.adm.town></func.ind>.
Le <org.adm><kind>ministère</kind> de la <name>Justice</name></org.adm> n'a pas souhaité répondre.
<pers.ind><name.first>Hannah</name.first> <name.last>Weiss</name.last></pers.ind>, an <func.ind><kind>engineer</kind> at <org.ent><name>Dynacore</name></org.ent></func.ind>, filed the patent.
<pers.ind><title>Ms.</title> <name.first>Irene</name.first> <name.last>Castillo</name.last></pers.ind>, <func.ind><kind>architect</kind></func.ind>, designed the station at <loc.adm.town><name>Valencia</name></loc.adm.town>.
Le <org.adm><kind>conseil</kind> <qualifier>municipal</qualifier> de <loc.adm.town><name>Tours</name></loc.adm.town></org.adm> se réunira <time.date.abs><week>lundi</week> <day>6</day> <month>mai</month></time.date.abs>.
La route de <loc.adm.town><name>Pau</name></loc.adm.town> à <loc.adm.town><name>Tarbes</name></loc.adm.town> est coupée par la neige.
<pers.ind><name.last>Walsh</name.last></pers.ind> scored <amount><val>three</val> <object>goals</object></amount> against <loc.adm.nat><name>Italy</name></loc.adm.nat>.
<pers.ind><title>Prof.</title> <name.first>Ian</name.first> <name.last>McAllister</name.last></pers.ind> taught at the <org.adm><kind>University</kind> of <loc.adm.town><name>Toronto</name></loc.adm.town></org.adm> for <amount><val>thirty</val> <unit>years</unit></amount>.
<pers.ind><name.first>Adam</name.first> <name.last>Fischer</name.last></pers.ind>, <func.ind><qualifier>senior</qualifier> <kind>partner</kind> at <org.ent><name>Greyfield</name></org.ent></func.ind>, expects a quiet year.
L'<org.adm><kind>université</kind> de <loc.adm.town><name>Lille</name></loc.adm.town></org.adm> accueille <amount><val>120</val> <object>chercheurs</object></amount> en <time.date.abs><month>juillet</month> <year>2016</year></time.date.abs>.
None of the samples showed any trace of lead.
On demande un <func.ind><kind>jardinier</kind></func.ind> sérieux, logé et nourri.
« Nous ne céderons pas », prévient <pers.ind><name.first>Marc</name.first> <name.last>Joubert</name.last></pers.ind>, <func.ind><kind>maire</kind> de <loc.adm.town><name>Gap</name></loc.adm.town></func.ind>.
They spent <amount><val>five</val> <unit>days</unit></amount> in <loc.adm.town><name>Prague</name></loc.adm.town> and hated to leave.
The lights went out. Nobody moved.
L'<func.ind><kind>ambassadeur</kind> de <loc.adm.nat><name>Suède</name></loc.adm.nat></func.ind> a été reçu hier matin.
Selon <pers.ind><title>Mme</title> <name.last>Roche</name.last></pers.ind>, <func.ind><kind>directrice</kind> de la <org.ent><kind>société</kind> <name>Verdier</name></org.ent></func.ind>, les commandes reprennent.
The <org.adm><kind>city council</kind> of <loc.adm.town><name>Manchester</name></loc.adm.town></org.adm> approved the plan. Work starts in <time.date.abs><month>May</month></time.date.abs>.
Félicitations à <pers.ind><title>M.</title> <name.first>Vincent</name.first> <name.last>Roux</name.last></pers.ind>, <func.ind><kind>maire</kind> de <loc.adm.town><name>Lorient</name></loc.adm.town></func.ind> !
The <func.ind><kind>ambassador</kind> of <loc.adm.nat><name>Norway</name></loc.adm.nat></func.ind> declined to comment.
The <org.ent><name>Grand</name> <kind>Hotel</kind></org.ent> at <loc.adm.town><name>Scarborough</name></loc.adm.town> has <amount><val>140</val> <object>rooms</object></amount>.
<pers.ind><title>Mme</title> <name.first>Christine</name.first> <name.last>Lopez</name.last></pers.ind>, <func.ind><qualifier>ancienne</qualifier> <kind>maire</kind> de <loc.adm.town><name>Narbonne</name></loc.adm.town></func.ind>
Prix au numéro : <amount><val>15</val> <unit>centimes</unit></amount>
<pers.ind><name.first>Isaac</name.first> <name.last>Newton</name.last></pers.ind> was buried in <loc.adm.town><name>London</name></loc.adm.town> in <time.date.abs><year>1727</year></time.date.abs>.
